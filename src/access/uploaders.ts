import { constants, statSync } from 'node:fs'
import { join } from 'node:path'
import { parseFingerprint } from '../certificates/fingerprint.ts'
import { ignoreAbsent } from '../disk/errors.ts'
import { openServedFile, readStartOf } from '../disk/open-file.ts'
import { decodeText } from '../disk/text-encoding.ts'
import { GeminiError } from '../protocol/gemini-error.ts'

/** No URL can name a dot file, so it is neither served nor changed by an upload. */
export const UPLOADERS_FILE = '.titan-identities'
const MAX_BYTES = 64 * 1024
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g

/** The fingerprints that a user has listed in the folder at a real path. It throws a 50 if there is no list to be trusted. */
export function uploadersOf(root: string): Set<string> {
  const text = readList(root)
  const lines = text.replace(CERTIFICATE, '').split('\n')
  // A fingerprint may hold spaces, or be followed by a name for it.
  const entries = lines.flatMap((line) => [line.split('#')[0], line.split(/\s/)[0]])
  entries.push(...(text.match(CERTIFICATE) ?? []))
  return new Set(entries.flatMap((entry = '') => parseFingerprint(entry) ?? []))
}

function readList(root: string): string {
  let read: ReturnType<typeof readStartOf> | undefined
  try {
    read = readStartOf(openServedFile(join(root, UPLOADERS_FILE)), MAX_BYTES)
  } catch (error) {
    ignoreAbsent(error)
  }
  const refuse = (why: string) => new GeminiError(50, `Uploads are off: ${UPLOADERS_FILE} ${why}`)
  if (!read) throw refuse('is missing, or is not a file that the server can read')
  const { uid, mode, size } = read.stats
  // Whoever else can write to the folder must not be able to let themselves in from afar.
  if (uid !== 0 && uid !== statSync(root).uid) throw refuse("is not the user's own")
  if (mode & constants.S_IWOTH) throw refuse('can be changed by every user')
  if (size > MAX_BYTES) throw refuse(`is over ${MAX_BYTES} bytes`)
  // A certificate that has been commented out must not count.
  return decodeText(read.bytes)
    .replace(/\r\n?/g, '\n')
    .replace(/^[ \t]*(#.*)?/gm, '')
}
