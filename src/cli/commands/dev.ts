import { type ChildProcess, fork } from 'node:child_process'
import { once } from 'node:events'
import { relative, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { watch } from 'chokidar'
import { projectFolder } from '../../config/load-app.ts'
import { dataDirectory } from '../../disk/data-dir.ts'
import { statToServe } from '../../disk/errors.ts'
import type { DevFlags } from '../../hosting/dev-server.ts'
import { messageOf } from '../../protocol/printable.ts'
import { within } from '../../protocol/timers.ts'
import { ownModule } from '../../runtime/own-files.ts'

const DEFAULT_WEB_PORT = 8080
/** An editor's save is often several changes in a row. */
const SETTLE_MS = 60
const STOP_MS = 3000
const CODE = /\.([cm]?[jt]sx?|eta)$/
/** An app that writes these on each request would otherwise reload the browser for ever. */
const UNWATCHED = /(^|[/\\])(\.(?!meta$)|node_modules)|\.(json|log|db|sqlite3?)(-\w+)?$|~$/

/** Runs the server in a child, since only a new process loads every module anew. */
export async function devCommand(target = '.', given: DevFlags): Promise<void> {
  if (given.name?.trim() === '')
    throw new Error('--name needs a name for the identity, such as ann')
  const isFolder = statToServe(target).isDirectory()
  const root = isFolder ? resolve(target) : projectFolder(resolve(target))
  const dataDir = dataDirectory(given.dataDir)
  const stylesheet = given.webStylesheet === undefined ? [] : [resolve(given.webStylesheet)]
  const roots = given.static === undefined ? [root] : [root, resolve(given.static)]
  const ignored = (path: string) =>
    path === dataDir ||
    (!stylesheet.includes(path) && roots.every((each) => UNWATCHED.test(relative(each, path))))
  const watcher = watch([...roots, ...stylesheet], { ignoreInitial: true, ignored })
  watcher.on('error', (error) => console.error(`Cannot watch for changes: ${messageOf(error)}`))
  await new Promise<void>((ready) => watcher.once('ready', ready))

  const server = new DevProcess(target, { web: DEFAULT_WEB_PORT, drafts: isFolder, ...given })
  let needsRestart = false
  let timer: NodeJS.Timeout | undefined
  watcher.on('all', (_, path) => {
    needsRestart ||= stylesheet.includes(path) || (!isFolder && CODE.test(path))
    clearTimeout(timer)
    timer = setTimeout(() => {
      server.refresh(needsRestart)
      needsRestart = false
    }, SETTLE_MS)
  })
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.on(signal, () => server.stop().then(() => process.exit(0)))
}

class DevProcess {
  readonly #target: string
  #flags: DevFlags
  #child: ChildProcess | undefined
  #hasServed = false
  #turn = Promise.resolve()

  constructor(target: string, flags: DevFlags) {
    this.#target = target
    this.#flags = flags
    this.#start()
  }

  refresh(needsRestart: boolean): void {
    if (this.#child?.connected && !needsRestart) this.#child.send('reload')
    else this.#turn = this.#turn.then(() => this.stop()).then(() => this.#start())
  }

  async stop(): Promise<void> {
    const child = this.#child
    this.#child = undefined
    if (!child?.kill('SIGTERM')) return
    const exited = once(child, 'exit')
    // One that is in an endless loop hears no other signal.
    if (!(await within(STOP_MS, exited))) child.kill('SIGKILL')
    await exited
  }

  #start(): void {
    const settings = { target: this.#target, flags: this.#flags, isRestart: this.#hasServed }
    const child = fork(fileURLToPath(ownModule('hosting/dev-server.js')), [
      JSON.stringify(settings),
    ])
    this.#child = child
    child.on('message', (ports: Pick<DevFlags, 'port' | 'web'>) => {
      // Ports that were left to chance must stay the same from now on.
      this.#flags = { ...this.#flags, ...ports }
      this.#hasServed = true
    })
    child.on('exit', (code) => {
      if (this.#child !== child) return
      if (!this.#hasServed) process.exit(code ?? 1)
      this.#child = undefined
      console.error('The app stopped. It starts again when a file changes.')
    })
  }
}
