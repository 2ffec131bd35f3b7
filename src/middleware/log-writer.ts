import { closeSync, constants, openSync, writeSync } from 'node:fs'
import type { Writable } from 'node:stream'
import { causeOf } from '../disk/errors.ts'
import { keepPrivate } from '../disk/private-files.ts'
import {
  callSafely,
  logToStderr,
  MAX_BACKLOG_BYTES,
  writeUnlessBehind,
} from '../warnings/standard-streams.ts'

/** Lines that follow each other more closely than this share one write. */
const BATCH_MS = 50
/** A log may be a named pipe, whose reader must not be able to hold the server up. */
const APPEND = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NONBLOCK

export type LogStream = Pick<Writable, 'write'> | { write(text: string): unknown }

const busyWriters = new Set<LogWriter>()
process.on('exit', () => {
  for (const writer of busyWriters) writer.flush()
})

/** Writes log lines to a stream or a file. A log that fails never fails a request. */
export class LogWriter {
  readonly #to: LogStream | string
  #descriptor: number | undefined
  #pending: (() => string)[] = []
  #hasComplained = false

  constructor(to: LogStream | string) {
    this.#to = to
    if (typeof to === 'string') this.reopen()
    else (to as Partial<Writable>).on?.('error', this.#complain)
  }

  /** The first line after a rest goes out at once; those behind it wait for company. */
  write(makeLine: () => string): void {
    this.#pending.push(makeLine)
    if (!busyWriters.has(this)) this.#tick()
  }

  flush(): void {
    if (this.#pending.length === 0) return
    // Lines are made here, as a batch takes much less time than each would between two handshakes.
    const text = this.#pending
      .splice(0)
      .map((makeLine) => this.#lineOf(makeLine))
      .join('')
    callSafely((lines) => this.#send(lines), text, this.#complain)
  }

  /** Opens the file anew, as is needed after it has been rotated. */
  reopen(): void {
    if (typeof this.#to !== 'string') return
    let descriptor: number
    try {
      descriptor = openSync(this.#to, APPEND, 0o640)
    } catch (error) {
      throw new Error(`Cannot open the log ${this.#to}: ${causeOf(error)}`, { cause: error })
    }
    keepPrivate(this.#to)
    this.flush()
    if (this.#descriptor !== undefined) closeSync(this.#descriptor)
    this.#descriptor = descriptor
  }

  close(): void {
    this.flush()
    if (this.#descriptor !== undefined) closeSync(this.#descriptor)
    else (this.#to as Partial<Writable>).off?.('error', this.#complain)
    this.#descriptor = undefined
  }

  #send(text: string): unknown {
    if (typeof this.#to === 'string') return writeSync(this.#descriptor as number, text)
    const isStandard = this.#to === process.stdout || this.#to === process.stderr
    if (isStandard) return writeUnlessBehind(this.#to as Writable, text)
    return (this.#to as Writable).writableLength > MAX_BACKLOG_BYTES || this.#to.write(text)
  }

  #lineOf(makeLine: () => string): string {
    try {
      return `${makeLine()}\n`
    } catch (error) {
      this.#complain(error)
      return ''
    }
  }

  #tick(): void {
    if (this.#pending.length === 0) {
      busyWriters.delete(this)
      return
    }
    busyWriters.add(this)
    this.flush()
    setTimeout(() => this.#tick(), BATCH_MS).unref()
  }

  readonly #complain = (error: unknown): void => {
    if (!this.#hasComplained) logToStderr(`Cannot write the request log: ${causeOf(error)}`)
    this.#hasComplained = true
  }
}
