import { closeSync, openSync, writeSync } from 'node:fs'
import type { Writable } from 'node:stream'
import { causeOf } from '../disk/errors.ts'
import { keepPrivate } from '../disk/private-files.ts'

/** Lines that follow each other more closely than this share one write. */
const BATCH_MS = 50
/** A stream that holds this much unwritten has stopped taking it, and loses further lines. */
const MAX_BACKLOG_BYTES = 8 * 1024 * 1024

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
    try {
      if (typeof this.#to === 'string') writeSync(this.#descriptor as number, text)
      else if (!((this.#to as Writable).writableLength > MAX_BACKLOG_BYTES)) this.#to.write(text)
    } catch (error) {
      this.#complain(error)
    }
  }

  /** Opens the file anew, as is needed after it has been rotated. */
  reopen(): void {
    if (typeof this.#to !== 'string') return
    let descriptor: number
    try {
      descriptor = openSync(this.#to, 'a', 0o640)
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
    if (!this.#hasComplained) console.error(`Cannot write the request log: ${causeOf(error)}`)
    this.#hasComplained = true
  }
}
