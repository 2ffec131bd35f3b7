export const RECORD = { begin: 1, end: 3, params: 4, stdin: 5, stdout: 6, stderr: 7 } as const

const VERSION = 1
/** Each connection carries one request. */
const REQUEST_ID = 1
const HEADER_BYTES = 8
const MAX_CONTENT_BYTES = 0xfff8

/** As many records as the content needs. Empty content is the record that ends a stream. */
export function encodeRecords(type: number, content: Buffer = Buffer.alloc(0)): Buffer {
  const parts: Buffer[] = []
  for (let at = 0; at === 0 || at < content.length; at += MAX_CONTENT_BYTES) {
    const piece = content.subarray(at, at + MAX_CONTENT_BYTES)
    parts.push(
      Buffer.from([VERSION, type, 0, REQUEST_ID, piece.length >> 8, piece.length & 255, 0, 0]),
      piece,
    )
  }
  return Buffer.concat(parts)
}

export function encodeParams(
  variables: [name: string, value: string][],
  hasLongLengths = false,
): Buffer {
  const lengthOf = ({ length }: Buffer) =>
    Buffer.from(
      length < 128 && !hasLongLengths
        ? [length]
        : [128 | (length >> 24), length >> 16, length >> 8, length],
    )
  const pairs = variables.map((pair) => pair.map((text) => Buffer.from(text)))
  return Buffer.concat(pairs.flatMap((pair) => [...pair.map(lengthOf), ...pair]))
}

export async function* decodeRecords(chunks: AsyncIterable<Buffer> | Iterable<Buffer>) {
  let bytes = Buffer.alloc(0)
  let pieces: Buffer[] = []
  let missing = 0
  for await (const chunk of chunks) {
    pieces.push(chunk)
    missing -= chunk.length
    // Joined only once a record is whole, or one that comes byte by byte would be copied for each.
    if (missing > 0) continue
    bytes = Buffer.concat([bytes, ...pieces])
    pieces = []
    while (bytes.length >= HEADER_BYTES) {
      if (bytes[0] !== VERSION) throw new Error('it does not speak FastCGI')
      const contentEnd = HEADER_BYTES + bytes.readUInt16BE(4)
      const paddedEnd = contentEnd + bytes.readUInt8(6)
      missing = paddedEnd - bytes.length
      if (missing > 0) break
      yield { type: bytes.readUInt8(1), content: bytes.subarray(HEADER_BYTES, contentEnd) }
      bytes = bytes.subarray(paddedEnd)
    }
  }
}
