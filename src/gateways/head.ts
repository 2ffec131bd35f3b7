// What a program says before its body.
import { MAX_META_BYTES, parseHeader } from '../protocol/header.ts'
import type { Run } from './run.ts'

const MAX_BYTES = { line: MAX_META_BYTES + '20 \r'.length, fields: 16 * 1024 }

/** The fields that PHP, and other programs that were made for the web, begin with. */
const WEB_FIELD = /^(content-type|status|location|x-[\w-]+|set-cookie|expires|cache-control): /i

export interface Head {
  status: number
  meta: string
  /** What has been read of the body. */
  rest: Buffer
}

/** With `mayBeMissing`, output that has no header is a page, as it is to GmCapsule. */
export async function readHead(run: Run, mayBeMissing: boolean): Promise<Head> {
  const start = await readLine(run, Buffer.alloc(0))
  const head = WEB_FIELD.test(start.toString('latin1', 0, 64))
    ? await afterWebFields(run, start)
    : geminiHead(start)
  if (typeof head !== 'string') return head
  if (!mayBeMissing || start.length === 0) throw new Error(head)
  const isText = !new TextDecoder().decode(start, { stream: true }).includes('\uFFFD')
  return {
    status: 20,
    meta: isText ? 'text/plain; charset=utf-8' : 'application/octet-stream',
    rest: start,
  }
}

function readLine(run: Run, start: Buffer): Promise<Buffer> {
  return readUntil(run, start, (bytes) => bytes.includes('\n') || bytes.length > MAX_BYTES.line)
}

async function readUntil(
  run: Run,
  start: Buffer,
  isEnough: (bytes: Buffer) => boolean,
): Promise<Buffer> {
  let bytes = start
  while (!isEnough(bytes)) {
    const chunk = await run.read()
    if (!chunk) break
    bytes = Buffer.concat([bytes, chunk])
  }
  return bytes
}

/** Scripts often end the header with a bare LF, and that is accepted. Gives a string, the reason, if there is none. */
function geminiHead(bytes: Buffer): Head | string {
  const end = bytes.indexOf('\n')
  if (end === -1 && bytes.length <= MAX_BYTES.line)
    return bytes.length > 0 ? 'its header has no line end' : 'it gave no output'
  const line = bytes.subarray(0, Math.max(0, bytes[end - 1] === 13 ? end - 1 : end))
  const header = end === -1 ? 'it is too long' : parseHeader(line)
  if (typeof header !== 'string') return { ...header, rest: bytes.subarray(end + 1) }
  return `its header is malformed: ${header}, in "${line.toString('utf8', 0, 60)}"`
}

/** The fields are passed over, and the script's own header must follow. They may tell why it does not. */
async function afterWebFields(run: Run, start: Buffer): Promise<Head | string> {
  const fieldsIn = (bytes: Buffer) =>
    /^.*?\n\r?\n/s.exec(bytes.toString('latin1', 0, MAX_BYTES.fields))?.[0]
  const bytes = await readUntil(
    run,
    start,
    (read) => read.length > MAX_BYTES.fields || fieldsIn(read) !== undefined,
  )
  const fields = fieldsIn(bytes)
  if (fields === undefined) return `its HTTP headers have no end within ${MAX_BYTES.fields} bytes`
  const [, status] = /^status: *([45]\d\d)/im.exec(fields) ?? []
  if (status === '404') return { status: 51, meta: 'Not found', rest: Buffer.alloc(0) }
  if (status) return `it answered with the HTTP status ${status}`
  const head = geminiHead(await readLine(run, bytes.subarray(fields.length)))
  return typeof head === 'string' ? `it sent HTTP headers, and after those ${head}` : head
}
