import type { RequestRecord } from '../app/logging/request-record.ts'
import { DEFAULT_PORT } from '../protocol/host.ts'
import { httpStatusOf } from '../protocol/status.ts'

/** A request as it is logged: the address is there only if it was asked for. */
export type LogEntry = Omit<RequestRecord, 'address'> & { address?: string }

export type LogFormat = 'text' | 'json' | 'common' | 'vhost' | ((entry: LogEntry) => string)

const URL_PARTS = /^(\w+):\/\/[^/]*?(?::(\d+))?(\/.*|)$/
const USUAL_PORTS: Record<string, number> = {
  gemini: DEFAULT_PORT,
  titan: DEFAULT_PORT,
  http: 80,
  https: 443,
}
/** What nginx logs for a reader who left before the reply. */
const READER_LEFT = 499

function commonTime(time: Date): string {
  const [, day, month, year, clock] = time.toUTCString().split(' ')
  return `[${day}/${month}/${year}:${clock} +0000]`
}

export const LOG_FORMATS = {
  text({ time, address, status, url, bytes, duration, complete, id, reason }: LogEntry): string {
    const from = address === undefined ? '' : ` ${address}`
    const ending = `${complete ? '' : ' cut'} ${id ?? `(${reason})`}`
    return `${time.toISOString()}${from} ${status ?? '--'} ${url} ${bytes} B ${duration} ms${ending}`
  },
  common({ time, address = '-', status, url, bytes }: LogEntry): string {
    return `${address} - - ${commonTime(time)} "${url.replaceAll('"', '%22')}" ${status ?? '-'} ${bytes}`
  },
  /** Apache's vhost_combined. Its readers want an address and one of HTTP's statuses, so Gemini's own comes last. */
  vhost({ time, address, host, status, url, bytes }: LogEntry): string {
    const [, scheme = '-', port, path = url] = (host && URL_PARTS.exec(url)) || []
    const place = `${host?.replaceAll(':', '-') ?? '-'}:${port ?? USUAL_PORTS[scheme] ?? 0}`
    const request = path.replace(/%7e/gi, '~').replace(/["\\]/g, encodeURIComponent) || '/'
    const kin = status === undefined ? READER_LEFT : status < 100 ? httpStatusOf(status) : status
    return `${place} ${address || '0.0.0.0'} - - ${commonTime(time)} "${request}" ${kin} ${bytes} "-" "${scheme}" ${status ?? '-'}`
  },
  json: (entry: LogEntry): string => JSON.stringify(entry),
}
