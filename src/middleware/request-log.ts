import type { RequestRecord } from '../app/logging/request-record.ts'
import { printable } from '../protocol/printable.ts'
import { LOG_FORMATS, type LogFormat } from './log-format.ts'
import { type LogStream, LogWriter } from './log-writer.ts'

export interface LogOptions {
  /** A stream, or the path of a file to append to. Standard output by default. */
  to?: LogStream | string | undefined
  /** `text` on a terminal and `json` elsewhere by default. */
  format?: LogFormat | undefined
  /** Whether to log visitors' addresses. */
  addresses?: boolean | undefined
}

export function createRequestLog({ to = process.stdout, format, addresses = false }: LogOptions) {
  const chosen = format ?? ((to as NodeJS.WriteStream).isTTY ? 'text' : 'json')
  const print = typeof chosen === 'string' ? LOG_FORMATS[chosen] : chosen
  if (!print)
    throw new TypeError(
      `The log format is "text", "json", "common", "vhost" or a function, not "${chosen}"`,
    )
  const writer = new LogWriter(to)
  return {
    writer,
    add(record: RequestRecord): void {
      writer.write(() => {
        const line = print(addresses ? record : { ...record, address: undefined })
        return typeof chosen === 'string' ? line : printable(line)
      })
    },
  }
}
