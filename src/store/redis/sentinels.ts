import { EventEmitter, once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { authority } from '../../protocol/host.ts'
import { messageOf } from '../../protocol/printable.ts'
import { Connection, Unfit } from './connection.ts'

/** A sentinel takes about twice this to get from the start of a failover to promoting a replica. */
const ASK_EVERY_MS = 100
const RETRY_MS = 250
/** A planned failover takes about a second. Calls wait this long for its end. */
const FAILOVER_WAIT_MS = 5000

/** What one sentinel says. */
interface View {
  address: string
  /** Each failover has a higher one than the last. */
  epoch: number
  /** It is promoting a replica, which will never get what the primary is given from now on. */
  isPromoting: boolean
}

/**
 * Keeps asking the sentinels where the primary is. A primary that has been replaced goes on taking
 * writes for some ten seconds, and then discards them, so its own word cannot be waited for.
 */
export class Sentinels {
  readonly #urls: string[]
  readonly #name: string
  readonly #answers = new Map<string, View | Error>()
  readonly #events = new EventEmitter().setMaxListeners(0)
  #watching: AbortController | undefined

  constructor(urls: string[], name: string) {
    this.#urls = [...new Set(urls)]
    this.#name = name
  }

  /** The primary's address. One answer is enough, so that a silent sentinel delays nothing. */
  async primary(): Promise<string> {
    this.#startWatching()
    const signal = AbortSignal.timeout(FAILOVER_WAIT_MS)
    for (;;) {
      const view = this.#newestView()
      if (view && !view.isPromoting) return view.address
      if (!view && this.#answers.size === this.#urls.length) throw this.#fault()
      await once(this.#events, 'answer', { signal }).catch(() => {
        throw new Error('the sentinels have not finished a failover')
      })
    }
  }

  /** While no sentinel answers, the primary is taken to be where it was. */
  hasLeft(address: string): boolean {
    const view = this.#newestView()
    return view !== undefined && (view.isPromoting || view.address !== address)
  }

  close(): void {
    this.#watching?.abort()
    this.#watching = undefined
    this.#answers.clear()
  }

  /** Sentinels learn of a failover one after another, and only the one that leads it knows that it is under way. */
  #newestView(): View | undefined {
    return [...this.#answers.values()]
      .filter((answer): answer is View => !(answer instanceof Error))
      .sort((a, b) => b.epoch - a.epoch || Number(b.isPromoting) - Number(a.isPromoting))[0]
  }

  #fault(): unknown {
    const errors = [...this.#answers.values()]
    return errors.every((error) => error instanceof Unfit)
      ? errors[0]
      : new Error(`no sentinel answers: ${messageOf(errors[0])}`)
  }

  #startWatching(): void {
    if (this.#watching) return
    this.#watching = new AbortController()
    for (const url of this.#urls) this.#watch(url, this.#watching.signal)
  }

  async #watch(url: string, signal: AbortSignal): Promise<void> {
    let connection: Connection | undefined
    while (!signal.aborted) {
      let answer: View | Error
      try {
        if (!connection?.isReady) connection = await Connection.open(url)
        answer = await viewOf(connection, this.#name)
      } catch (error) {
        answer = error as Error
      }
      if (signal.aborted) break
      this.#answers.set(url, answer)
      this.#events.emit('answer')
      const restMs = answer instanceof Error ? RETRY_MS : ASK_EVERY_MS
      await sleep(restMs, undefined, { signal, ref: false }).catch(() => {})
    }
    connection?.close()
  }
}

async function viewOf(sentinel: Connection, name: string): Promise<View> {
  const [details, address] = await Promise.all([
    // An ACL may allow the second command alone.
    sentinel.send(['SENTINEL', 'master', name]).catch(() => []) as Promise<string[]>,
    sentinel.send(['SENTINEL', 'get-master-addr-by-name', name]),
  ])
  if (!Array.isArray(address))
    throw new Unfit(`The Redis sentinels know no primary named "${name}"`)
  const detail = (key: string) => details.find((_, at) => at % 2 === 1 && details[at - 1] === key)
  const state = detail('failover-state') ?? ''
  // Unless an operator asked for it, a failover starts with a vote, which a sentinel that is cut off loses.
  const isDecided = state !== 'wait_start' || !detail('flags')?.includes('o_down')
  return {
    address: `${authority(address[0])}:${address[1]}`,
    epoch: Number(detail('config-epoch') ?? 0),
    isPromoting: isDecided && /^(wait_|select_|send_)/.test(state),
  }
}
