// Writes what an anonymous reader would be served as plain files.
import { type Environment, giveEnvironment } from '../app/environment.ts'
import { Life } from '../app/life/life.ts'
import { Messages } from '../app/life/messages.ts'
import type { AnyApp } from '../app/routing/group.ts'
import { isWithin, realPathSoFar } from '../disk/paths.ts'
import { showPath } from '../protocol/path.ts'
import { within } from '../protocol/timers.ts'
import { Base } from './base.ts'
import { Crawl } from './crawl.ts'
import { geminiFormat } from './formats/gemini.ts'
import { webFormat } from './formats/web.ts'
import type { Outcome } from './outcome.ts'
import { OutputFolder } from './output-folder.ts'
import { Plan } from './plan.ts'
import { handlersOf, type PlacedHandler, redirectPatternsOf, startsOf } from './starts.ts'

/** For an app's `onStart`, and again for its `onStop`. */
const HOOK_TIMEOUT_MS = 30_000

export interface BuildOptions {
  out: string
  base: URL
  /** The names of the host to build, if the app is to be asked by a name of its own. */
  names: readonly string[]
  stylesheet: string | undefined
  /** The module or the config that the app was loaded from. */
  sourceFiles: string[]
  environment: Pick<Environment, 'dataDir' | 'store' | 'log'>
}

export interface BuildReport {
  counts: OutputFolder['counts']
  /** Each of these has a reason by its address. */
  leftOut: Map<string, string>
  failed: Map<string, string>
  brokenLinks: Plan['brokenLinks']
}

export class Build {
  /** Tells how far it has come. */
  progress = () => 'Reading the capsule'
  readonly #app: AnyApp
  readonly #options: BuildOptions
  readonly #base: Base

  constructor(app: AnyApp, options: BuildOptions) {
    this.#app = app
    this.#options = options
    this.#base = new Base(options.base, options.names)
  }

  /** The app's `onStart` and `onStop` run, and none of its jobs. */
  async run(): Promise<BuildReport> {
    const given = this.#options.environment
    const log = (message: string) => given.log(this.#base.withRealHost(message))
    const life = new Life()
    const environment = { ...given, log, life, messages: new Messages(), isBuild: true }
    giveEnvironment(this.#app, environment)
    await life.start(this.#app, environment, HOOK_TIMEOUT_MS)
    return this.#build().finally(() => within(HOOK_TIMEOUT_MS, life.stop()))
  }

  async #build(): Promise<BuildReport> {
    const { out, stylesheet } = this.#options
    const base = this.#base
    const handlers = handlersOf(this.#app.table, base.askedHost)
    await checkApart(this.#options, handlers)

    const format = base.isWeb ? webFormat(this.#app, base, stylesheet) : geminiFormat(this.#app)
    const entryPoints = format.entryPoints.map((address) => ({ address, needsFolder: false }))
    const starts = [...entryPoints, ...(await startsOf(handlers))]
    const crawl = new Crawl(base, format)
    this.progress = () => `Asked for ${crawl.count} addresses`
    const outcomes = await crawl.run(starts)

    const plan = await Plan.of(outcomes, base, format)
    checkPlan(plan, outcomes.get('/'))
    const folder = new OutputFolder(realPathSoFar(out))
    const { counts } = folder
    this.progress = () => `Wrote ${counts.written + counts.unchanged} of ${plan.files.size} files`
    await folder.update(plan.files)

    const { leftOut, failed, brokenLinks } = plan
    for (const pattern of redirectPatternsOf(handlers))
      leftOut.set(pattern, 'These redirect by a pattern, so only linked addresses have pages')
    return { counts, leftOut, failed, brokenLinks }
  }
}

async function checkApart(
  { out, sourceFiles }: BuildOptions,
  handlers: PlacedHandler[],
): Promise<void> {
  const realOut = realPathSoFar(out)
  const folders = handlers.flatMap(({ traits }) => traits.folder ?? [])
  const inside = [...folders, ...sourceFiles].find((path) => isWithin(realPathSoFar(path), realOut))
  if (inside !== undefined)
    throw new Error(`Cannot build into ${out}: it holds the source, ${inside}`)
  for (const { traits } of handlers) {
    if (await traits.wouldServe?.(realOut))
      throw new Error(
        `Cannot build into ${out}: it is served as part of ${traits.folder}, so the next build would take it in. Choose a folder outside that, or keep it back with --exclude`,
      )
  }
}

/** An empty build is surely a mistake, and would remove all that the last one wrote. */
function checkPlan({ files, clashes }: Plan, front: Outcome | undefined): void {
  if (clashes.length > 0) {
    const pairs = clashes.map((pair) => pair.map(showPath).join(' and ')).join('; ')
    throw new Error(
      `These addresses would be one file or folder, at least on a disk that ignores case: ${pairs}. Rename one of each pair, or keep it back with --exclude`,
    )
  }
  if ([...files.keys()].every((name) => name === '/robots.txt'))
    throw new Error(
      `There is no page to build. The front page gives: ${front && 'reason' in front ? front.reason : 'a redirect'}`,
    )
}
