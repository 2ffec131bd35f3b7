import { behindGuardsOf } from '../app/aliases.ts'
import { APPLICATION_ERROR, Reply } from '../app/replies/reply.ts'
import type { AnyContext, Handler } from '../app/types.ts'
import { realPathSoFar } from '../disk/paths.ts'
import { type Mount, zoneFinder } from '../files/guards.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { knownStatus } from '../protocol/header.ts'
import { messageOf } from '../protocol/printable.ts'
import { mountable, type TitanOption } from './mountable.ts'
import { type Program, Run } from './run.ts'
import type { FindScript } from './scripts.ts'
import {
  HASH_STYLES,
  type HashStyle,
  type Script,
  type Variables,
  variablesOf,
} from './variables.ts'

const BUSY = new Reply(41, 'Too many scripts are running; try again soon')
const READER_LEFT = new Error('the reader left')

export interface GatewayOptions extends TitanOption {
  /** Milliseconds for a request, not counting waits for the client. 10 s by default. */
  timeout?: number | undefined
  /** Requests under way at once; more get 41. 64 by default. */
  maxRunning?: number | undefined
  /** More variables. */
  env?: Variables | undefined
  /** Whose spelling of `TLS_CLIENT_HASH` to use. Molly Brown's by default. */
  hashStyle?: HashStyle | undefined
  /** The host's other folders, whose guards also cover any scripts shared with them. @internal */
  neighbours?: readonly Mount[] | undefined
}

export type Start = (variables: Variables, log: (message: string) => void) => Program

/** All that CGI, SCGI and FastCGI have in common. */
export function gateway(
  description: string,
  find: FindScript,
  start: Start,
  options: GatewayOptions,
): Handler {
  const { timeout = 10_000, maxRunning = 64, env, hashStyle = 'molly-brown' } = options
  if (!Object.hasOwn(HASH_STYLES, hashStyle)) {
    throw new TypeError(
      `hashStyle is one of ${Object.keys(HASH_STYLES).join(', ')}, not "${hashStyle}"`,
    )
  }
  if (!(timeout > 0 && maxRunning > 0))
    throw new RangeError('timeout and maxRunning must be above 0')
  let running = 0

  function answer(c: AnyContext, script: Script) {
    if (running >= maxRunning) return BUSY
    const name = script.file ?? description
    const log = (message: string) => c.exchange.log(`${name}: ${message}`)
    const program = start({ ...variablesOf(c, script, hashStyle), ...env }, log)
    running++
    const run = new Run(program, timeout, () => running--)
    c.exchange.onFinish(() => run.stop(READER_LEFT))
    run.feed(c.upload)
    return replyOf(run, name, log)
  }

  return mountable(description, options, async (c, next) => {
    const script = await find(c)
    if (!script) return undefined
    const zones = script.file
      ? zoneFinder(options.neighbours ?? [], c)(realPathSoFar(script.file))
      : []
    return behindGuardsOf(
      script.alias ? [script.alias, ...zones] : zones,
      c,
      () => answer(c, script),
      next,
    )
  })
}

async function replyOf(run: Run, name: string, log: (message: string) => void): Promise<Reply> {
  let reply: Reply | undefined
  try {
    const { status, meta, rest } = await run.header()
    if (knownStatus(status) === 20) return new Reply(20, meta || undefined, bodyOf(run, rest, name))
    reply = new Reply(knownStatus(status), meta)
    // A script may print its redirect first, and do its work afterwards.
    while (await run.read());
  } catch (error) {
    run.stop(error)
    if (error instanceof GeminiError) throw error
    if (error !== READER_LEFT) log(messageOf(error))
  }
  return reply ?? APPLICATION_ERROR
}

async function* bodyOf(run: Run, first: Buffer, name: string): AsyncGenerator<Buffer> {
  try {
    for (let chunk: Buffer | undefined = first; chunk; chunk = await run.read()) yield chunk
  } catch (error) {
    throw new Error(`${name}: ${messageOf(error)}`)
  }
}
