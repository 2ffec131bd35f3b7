import { servingFrom } from '../access/serving.ts'
import { APPLICATION_ERROR, Reply } from '../app/replies/reply.ts'
import type { AnyContext, Handler } from '../app/types.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { knownStatus } from '../protocol/header.ts'
import { messageOf } from '../protocol/printable.ts'
import type { Script, Variables } from './dialects/dialect.ts'
import { type Head, readHead } from './head.ts'
import { mountable, type TitanOption } from './mountable.ts'
import { type Program, Run } from './run.ts'
import { RunningCount } from './running-count.ts'
import type { Scripts } from './scripts.ts'
import { type VariableOptions, variablesFor } from './variables.ts'

const BUSY = new Reply(41, 'Too many scripts are running; try again soon')
const READER_LEFT = new Error('the reader left')

export interface GatewayOptions extends TitanOption, VariableOptions {
  /** Milliseconds for a request, not counting waits for the client. 10 s by default. */
  timeout?: number | undefined
  /** Requests under way at once; more get 41. 64 by default. */
  maxRunning?: number | undefined
}

export const GATEWAY_KEYS = [
  'timeout',
  'maxRunning',
  'env',
  'dialect',
  'hashStyle',
  'titan',
] as const

export type Start = (
  variables: Variables,
  log: (message: string) => void,
  script: Script,
) => Program

/** All that CGI, SCGI and FastCGI have in common. */
export function gateway(
  description: string,
  scripts: Scripts,
  start: Start,
  options: GatewayOptions,
): Handler {
  const { timeout = 10_000, maxRunning, dialect } = options
  const variablesOf = variablesFor(options)
  if (!(timeout > 0 && (maxRunning ?? 1) > 0))
    throw new RangeError('timeout and maxRunning must be above 0')
  const running = new RunningCount(maxRunning)

  function answer(c: AnyContext, script: Script) {
    if (!running.hasRoomFor(script.home)) return BUSY
    const name = script.file ?? description
    const log = (message: string) => c.exchange.log(`${name}: ${message}`)
    const program = start(variablesOf(c, script), log, script)
    const run = new Run(program, timeout, running.add(script.home))
    c.exchange.onFinish(() => run.stop(READER_LEFT))
    run.feed(c.upload)
    return replyOf(run, readHead(run, dialect === 'gmcapsule'), name, log)
  }

  const handler = mountable(description, options, (c, next) =>
    scripts.open(c, next, (script) => answer(c, script)),
  )
  const { takesUploads } = handler
  return scripts.source
    ? servingFrom(scripts.source, { description, takesUploads }, handler)
    : handler
}

async function replyOf(
  run: Run,
  head: Promise<Head>,
  name: string,
  log: (message: string) => void,
): Promise<Reply> {
  let reply: Reply | undefined
  try {
    const { status, meta, rest } = await head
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
