// Each target takes any bytes, and throws if a parser breaks one of its promises.
import assert from 'node:assert/strict'
import { isIP } from 'node:net'
import { Reply } from '../dist/app/replies/reply.js'
import { decodeRecords } from '../dist/gateways/fastcgi-records.js'
import { Run } from '../dist/gateways/run.js'
import { Gemtext, gmi } from '../dist/gemtext/index.js'
import { readServerName } from '../dist/protocol/client-hello.js'
import { knownStatus, parseHeader } from '../dist/protocol/header.js'
import { readProxyHeader } from '../dist/protocol/proxy-header.js'
import { Refusal } from '../dist/protocol/refusal.js'
import { parseRequest, requestUrl, TOO_LONG } from '../dist/protocol/request.js'
import { formatParameters, parseParameters } from '../dist/protocol/titan.js'

function checkRequest(bytes) {
  const parsed = parseRequest(bytes)
  if (parsed instanceof Refusal) return undefined
  assert.doesNotMatch(parsed.path, /\/\.\.?(\/|$)|\/\/|^[^/]/)
  const url = requestUrl(parsed, 'gemini')
  assert.ok(URL.canParse(url), url)
  const again = parseRequest(Buffer.from(url))
  const place = ({ host, port, path, input }) => [host, port, path, input]
  if (again !== TOO_LONG) assert.deepEqual(place(again), place(parsed))
  return parsed
}

export function request(bytes) {
  checkRequest(bytes)
  checkRequest(Buffer.concat([Buffer.from('gemini://'), bytes]))
}

export function titan(bytes) {
  const upload = checkRequest(Buffer.concat([Buffer.from('titan://a'), bytes]))?.upload
  if (upload) assert.deepEqual(parseParameters(formatParameters(upload).slice(1)), upload)
}

export function proxy(bytes) {
  readServerName(bytes)
  const { address, consumed = 0 } = readProxyHeader(bytes) ?? {}
  assert.ok(consumed <= bytes.length && (address === undefined || isIP(address) > 0))
}

/** Whatever a client accepts, a proxy must be able to refuse or to pass on as a valid header. */
export function response(bytes) {
  const header = parseHeader(bytes)
  if (typeof header === 'string') return
  let line
  try {
    line = new Reply(knownStatus(header.status), header.meta).header
  } catch (error) {
    assert.match(error.message, /media type|limit is/)
    return
  }
  assert.equal(typeof parseHeader(Buffer.from(line.slice(0, -2))), 'object')
}

export async function gateway(bytes) {
  async function* output() {
    const middle = bytes.length >> 1
    for await (const { content } of decodeRecords([
      bytes.subarray(0, middle),
      bytes.subarray(middle),
    ]))
      yield content
  }
  const run = new Run({ output: output(), kill() {} }, 1000, () => {})
  await run.header().catch((error) => assert.match(error.message, /^its? /))
}

export function gemtext(bytes) {
  const text = bytes.toString()
  const types = ({ lines }) => lines.map((line) => line.type)
  const parsed = Gemtext.parse(text)
  assert.deepEqual(types(Gemtext.parse(`${parsed}`)), types(parsed))
  assert.deepEqual(types(new Gemtext(parsed.lines)), types(parsed))
  const page = gmi`${text}\n# ${text}\n=> /a/${text} ${text}\n=> ${text} b\n\`\`\`\n${text}\n\`\`\`\n* ${text}`
  assert.deepEqual(
    types(page).filter((type) => type !== 'text'),
    ['heading', 'link', 'link', 'preformatted', 'item'],
  )
  assert.equal(page.links[1].label, 'b')
}
