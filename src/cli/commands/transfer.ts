import { createReadStream, createWriteStream, existsSync, statSync } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import type { GeminiResponse, RequestOptions } from '../../client/index.ts'
import { knownHostsPath } from '../../client/known-hosts.ts'
import { request } from '../../client/request.ts'
import { RequestError } from '../../client/request-error.ts'
import { replaceFile } from '../../disk/durable-write.ts'
import { causeOf, errorCode } from '../../disk/errors.ts'
import { mediaTypeOf } from '../../disk/media-types.ts'
import { realPathSoFar, statsAt } from '../../disk/paths.ts'
import { decodeStream } from '../../disk/text-encoding.ts'
import { cleanText } from '../../gemtext/escape.ts'
import { fail } from '../../hosting/report.ts'
import { parseMediaType } from '../../protocol/media-type.ts'
import { printable } from '../../protocol/printable.ts'
import { statusClass } from '../../protocol/status.ts'
import { withProgress } from '../progress.ts'
import type { FolderFlags } from '../put/put-folder.ts'
import { Refused } from '../put/remote-folder.ts'

/** The numbers that curl gives the same faults. */
const EXIT_CODES: Record<RequestError['code'], number> = {
  BAD_URL: 3,
  CONNECTION_FAILED: 7,
  MALFORMED_HEADER: 8,
  TRUNCATED: 18,
  TIMEOUT: 28,
  TOO_MANY_REDIRECTS: 47,
  TOO_LARGE: 63,
  KEY_CHANGED: 90,
}

type Passed = 'input' | 'follow' | 'token' | 'mime' | 'allowUncleanClose' | 'trustNewKey'

interface Flags extends Pick<RequestOptions, Passed | 'maxSize' | 'timeout'>, FolderFlags {
  cert?: string
  key?: string
  output?: string
}

export function getCommand(url: string, flags: Flags): Promise<void> {
  return transfer(url, flags, {})
}

export async function putCommand(url: string, file: string, flags: Flags): Promise<void> {
  const token = flags.token ?? process.env.TITAN_TOKEN
  if (file !== '-' && isFolder(file)) return putFolderCommand(url, file, { ...flags, token })
  if (flags.dryRun || flags.delete || flags.exclude)
    throw new Error(`--dry-run, --delete and --exclude are for a folder, and ${file} is none`)
  const mime = flags.mime ?? (file === '-' ? undefined : await mediaTypeOf(file))
  const options = { mime, token, follow: false }
  let source: Pick<RequestOptions, 'body' | 'size'>
  try {
    const stats = file === '-' ? undefined : statSync(file)
    const stream = stats ? createReadStream(file) : process.stdin
    // Titan needs the size first, so what has none is read whole.
    if (!stats?.isFile()) source = { body: await buffer(stream) }
    else {
      const { size } = stats
      source = { size, body: flags.quiet ? stream : withProgress(stream, { total: size }) }
    }
  } catch (error) {
    throw new Error(`Cannot read ${file}: ${causeOf(error)}`)
  }
  await transfer(url, flags, { ...options, ...source })
}

function isFolder(path: string): boolean {
  return statsAt(realPathSoFar(path))?.isDirectory() ?? false
}

async function putFolderCommand(url: string, dir: string, flags: Flags): Promise<void> {
  if (flags.mime ?? flags.output)
    throw new Error(`--mime and --output are for one file, and ${dir} is a folder`)
  // It brings the rules of a served folder along, which no other transfer should wait for.
  const { putFolder } = await import('../put/put-folder.ts')
  try {
    const failure = await putFolder(withScheme(url), dir, flags, requestOptionsOf(flags))
    process.exitCode = failure ? exitCodeOf(failure) : 0
  } catch (error) {
    fail(error, exitCodeOf(error))
  }
}

async function transfer(url: string, flags: Flags, upload: RequestOptions): Promise<void> {
  try {
    const response = await request(withScheme(url), { ...requestOptionsOf(flags), ...upload })
    const kind = statusClass(response.status)
    // A redirect to the page is how a server says that an upload went well.
    const isSuccess = kind === 2 || (kind === 3 && upload.body !== undefined)
    if (!flags.quiet || !isSuccess) console.error(`${response.status} ${printable(response.meta)}`)
    if (response.ok) await save(response, flags)
    process.exitCode = isSuccess ? 0 : kind * 10
  } catch (error) {
    if (errorCode(error) === 'EPIPE') return
    fail(error, exitCodeOf(error))
  }
}

function withScheme(url: string): string {
  return /^[a-z][a-z\d+.-]*:\/\//i.test(url) ? url : `gemini://${url}`
}

function requestOptionsOf(flags: Flags): RequestOptions {
  return {
    ...flags,
    identity: identityOf(flags),
    timeout: flags.timeout && flags.timeout * 1000,
    maxSize: flags.maxSize ?? Number.POSITIVE_INFINITY,
    knownHosts: knownHostsPath(flags.dataDir),
  }
}

function exitCodeOf(error: unknown): number {
  if (error instanceof Refused) return statusClass(error.status) * 10
  return error instanceof RequestError ? EXIT_CODES[error.code] : 1
}

function identityOf({ cert, key }: Flags): RequestOptions['identity'] {
  if (cert === undefined) {
    if (key !== undefined) throw new Error('--key needs --cert')
    return undefined
  }
  const beside = cert.replace(/\.\w+$/, '.key')
  return { cert, key: key ?? (existsSync(beside) ? beside : cert) }
}

async function save(response: GeminiResponse, { output = '-', quiet }: Flags): Promise<void> {
  if (output === '-' && process.stdout.isTTY) return show(response)
  const chunks = quiet ? response.body : withProgress(response.body)
  if (output === '-') return pipeline(chunks, process.stdout, { end: false })
  // A device or a pipe must be written to, not replaced.
  const isSpecial = statSync(output, { throwIfNoEntry: false })?.isFile() === false
  try {
    if (isSpecial) await pipeline(chunks, createWriteStream(output))
    else await replaceFile(realPathSoFar(output), chunks)
  } catch (error) {
    throw error instanceof RequestError
      ? error
      : new Error(`Cannot write ${output}: ${causeOf(error)}`)
  }
}

/** A server's bytes must not steer the terminal. */
async function show(response: GeminiResponse): Promise<void> {
  if (!/^text\/|json|xml/.test(response.mime ?? '')) {
    response.cancel()
    throw new Error(`The body is ${response.mime}, which a terminal cannot show. Use --output FILE`)
  }
  const { charset } = parseMediaType(response.meta).parameters
  for await (const text of decodeStream(response.body, charset)) {
    process.stdout.write(cleanText(text.replaceAll('\r', '')))
  }
}
