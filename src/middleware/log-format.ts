import type { RequestRecord } from '../app/logging/request-record.ts'

/** A request as it is logged: the address is there only if it was asked for. */
export type LogEntry = Omit<RequestRecord, 'address'> & { address?: string }

export type LogFormat = 'text' | 'json' | 'common' | ((entry: LogEntry) => string)

export const LOG_FORMATS = {
  text({ time, address, status, url, bytes, duration, complete, id, reason }: LogEntry): string {
    const from = address === undefined ? '' : ` ${address}`
    const ending = `${complete ? '' : ' cut'} ${id ?? `(${reason})`}`
    return `${time.toISOString()}${from} ${status ?? '--'} ${url} ${bytes} B ${duration} ms${ending}`
  },
  common({ time, address = '-', status, url, bytes }: LogEntry): string {
    const [, day, month, year, clock] = time.toUTCString().split(' ')
    return `${address} - - [${day}/${month}/${year}:${clock} +0000] "${url.replaceAll('"', '%22')}" ${status ?? '-'} ${bytes}`
  },
  json: (entry: LogEntry): string => JSON.stringify(entry),
}
