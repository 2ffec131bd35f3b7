import { createRequire } from 'node:module'
import { Command } from 'commander'
import {
  collect,
  dataDirFlag,
  portNumber,
  wholeNumber,
  withFolderFlags,
  withLookFlags,
  withServingFlags,
  workerCount,
} from './flags.ts'

/** Every command and flag. A command's code is loaded only when it is run. */
export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('../../package.json')
  const program = new Command('propus')
    .description('A server for the Gemini protocol. "propus DIR" is short for "propus serve DIR".')
    .version(version)
    .configureOutput({
      outputError: (text, write) =>
        write(
          `${text
            .replace(/^error/, 'propus')
            .trim()
            .replaceAll('\n', ' ')}\n`,
        ),
    })
  addServe(program)
  addAuthoring(program)
  addBuild(program)
  addTransfers(program)
  addTrace(program)
  addRoutes(program)
  addCert(program)
  addBackup(program)
  return program
}

function addServe(program: Command): void {
  withServingFlags(program.command('serve', { isDefault: true }))
    .description('serve a folder, or a module whose default export is an App')
    .option('-c, --cert <file>', 'your own certificate or chain; its names are served')
    .option('-k, --key <file>', 'its private key')
    .option('--hostname <name>', 'a name to serve; repeat it for more', collect)
    .option('--public-port <port>', 'the port that URLs name, if it is forwarded', portNumber)
    .option('--listen <address>', 'an address to listen on; repeat it for more', collect)
    .option('--config <file>', 'a config file (default: propus.toml, if no dir is given)')
    .option('--workers <count>', 'run this many processes, or "auto" for one a core', workerCount)
    .option('--store <url>', 'where sessions and accounts are kept, such as redis://localhost')
    .option(
      '--proxy-protocol <peer>',
      'an address or network that sends PROXY headers; repeat it for more',
      collect,
    )
    .option('--metrics <port>', 'serve /metrics and /health on loopback', portNumber)
    .action(async (dir, flags) => (await import('./commands/serve.ts')).serveCommand(dir, flags))
}

function addAuthoring(program: Command): void {
  program
    .command('init')
    .description('write a gemlog that is ready to serve; nothing is overwritten')
    .argument('[dir]', 'where to write it', '.')
    .option('--app', 'write a TypeScript app with a test instead')
    .action(async (dir, flags) => (await import('./commands/init.ts')).initCommand(dir, flags))
  program
    .command('new')
    .description('start a post, dated today')
    .argument('<title>')
    .argument('[dir]', 'the folder of posts (default: the one that has them)')
    .option('--draft', 'keep it from readers until its front matter says otherwise')
    .action(async (title, dir, flags) =>
      (await import('./commands/new.ts')).newCommand(title, dir, flags),
    )

  withServingFlags(program.command('dev'))
    .description('serve on loopback with the web mirror, and reload as files change')
    .option(
      '--hostname <name>',
      'a name to answer to besides localhost; repeat it for more',
      collect,
    )
    .option('--name <name>', 'give the browser preview an identity with this name')
    .action(async (dir, flags) => (await import('./commands/dev.ts')).devCommand(dir, flags))
  withFolderFlags(program.command('check'))
    .description('report broken links and other slips in a folder or an app')
    .argument('[dir]', 'the folder or module (default: the current folder)')
    .option('--config <file>', 'check this config file instead, without starting')
    .addOption(dataDirFlag())
    .option('--hostname <name>', 'count links to this host as local', collect)
    .action(async (dir, flags) => (await import('./commands/check.ts')).checkCommand(dir, flags))
}

function addBuild(program: Command): void {
  const build = withLookFlags(withFolderFlags(program.command('build')))
  // It is taken only so that the refusal can say why.
  build.options.find(({ long }) => long === '--drafts')?.hideHelp()
  build
    .description('write a capsule as plain files, for any Gemini server or web host')
    .argument('[dir]', 'the folder or module (default: the current folder)')
    .requiredOption('--out <dir>', 'the folder to write to')
    .requiredOption(
      '--base <url>',
      'where it will be served: gemini:// for gemtext, https:// for HTML',
    )
    .option('--config <file>', 'a config file (default: propus.toml, if no dir is given)')
    .option('--hostname <name>', "the host to build (default: the base's, or the only one)")
    .addOption(dataDirFlag())
    .action(async (dir, flags) => (await import('./commands/build.ts')).buildCommand(dir, flags))
}

function addTransfers(program: Command): void {
  const load = () => import('./commands/transfer.ts')
  const transfer = (name: string, description: string) =>
    program
      .command(name)
      .description(description)
      .argument('<url>')
      .option('-c, --cert <file>', "an identity's certificate")
      .option('-k, --key <file>', 'its private key (default: beside it, or in the same file)')
      .option('-o, --output <file>', 'write the body here, once it has all come')
      .option('--timeout <seconds>', 'the longest wait for progress (default: 30)', wholeNumber(1))
      .option('--max-size <bytes>', 'refuse a larger body', wholeNumber(0))
      .option('--allow-unclean-close', 'accept a body that ends without close_notify')
      .option('--trust-new-key', "accept the server's key in place of the one known")
      .addOption(dataDirFlag())
      .option('-s, --quiet', 'print only the body and errors')
  transfer('get', 'fetch a page to standard output')
    .option('--input <text>', 'the answer to a prompt')
    .option('--no-follow', 'stop at a redirect')
    .action(async (url, flags) => (await load()).getCommand(url, flags))
  transfer('put', 'upload a file with Titan, or what differs in a folder')
    .argument('<file>', 'the file or folder, or - for standard input')
    .option('--token <token>', 'the upload token (default: env TITAN_TOKEN)')
    .option('--mime <type>', 'the media type (default: by extension)')
    .option('-n, --dry-run', 'for a folder: say what would be done, and change nothing')
    .option(
      '--delete',
      'for a folder: delete the files that were sent before and that you have removed',
    )
    .option('--exclude <glob>', 'for a folder: do not send these; repeat it for more', collect)
    .action(async (url, file, flags) => (await load()).putCommand(url, file, flags))
}

function addTrace(program: Command): void {
  program
    .command('trace')
    .description('run a request in process, and show what ran')
    .argument('<module>', 'a module whose default export is an App')
    .argument('<paths...>', 'requests by one visitor, in order; the last is traced')
    .option('--input <text>', 'input for the last request')
    .option('--upload <file>', 'a file to upload in the last request')
    .option('--mime <type>', "the upload's media type (default: by extension)")
    .option('--token <token>', "the upload's token")
    .option('--name <name>', 'visit with a new identity of this name')
    .option('-c, --cert <file>', 'visit with this identity')
    .option('--profile <file>', 'write a CPU profile, for speedscope or Chrome')
    .option('--heap-profile <file>', 'write a profile of what the request allocates')
    .action(async (path, urls, flags) =>
      (await import('./commands/trace.ts')).traceCommand(path, urls, flags),
    )
}

function addRoutes(program: Command): void {
  withFolderFlags(program.command('routes'))
    .description("list a folder's addresses, or an app's middleware, routes and mounts")
    .argument('[dir]', 'the folder or module (default: the current folder)')
    .option('--withheld', 'list what is kept back in a folder instead, and why')
    .action(async (path, flags) =>
      (await import('./commands/routes.ts')).routesCommand(path, flags),
    )
}

function addCert(program: Command): void {
  const load = () => import('./commands/cert.ts')
  const days = ['--days <days>', 'how long it is valid (default: 100 years)'] as const
  const validDays = wholeNumber(1, 2_000_000)
  const cert = program.command('cert').description('make and show certificates and identities')
  cert
    .command('show', { isDefault: true })
    .description('show a certificate, or all that are kept')
    .argument('[file-or-host]')
    .addOption(dataDirFlag())
    .action(async (target, flags) => (await load()).showCertificates(target, flags))
  cert
    .command('server')
    .description('make and keep a certificate for hosts that have none')
    .argument('<hosts...>')
    .option(...days, validDays)
    .addOption(dataDirFlag())
    .action(async (hosts, flags) => (await load()).makeServerCertificate(hosts, flags))
  cert
    .command('identity')
    .description('make a client identity, as NAME.crt and NAME.key')
    .argument('<name>')
    .option('--out <dir>', 'where to write the two files', '.')
    .option(...days, validDays)
    .action(async (name, flags) => (await load()).makeIdentity(name, flags))
  cert
    .command('renew')
    .description('give a certificate a new life, with the same key and names')
    .argument('[host]', 'the host of a kept certificate')
    .option('-c, --cert <file>', 'your own certificate, in place of a kept one')
    .option('-k, --key <file>', 'its private key')
    .option(...days, validDays)
    .addOption(dataDirFlag())
    .action(async (host, flags) => (await load()).renewCertificate(host, flags))
}

function addBackup(program: Command): void {
  program
    .command('backup')
    .description('copy the data folder, with its keys and its store, while the server runs')
    .argument('<dir>', 'a new or empty folder for the copy')
    .option('--config <file>', "the server's config file (default: propus.toml)")
    .addOption(dataDirFlag())
    .action(async (dir, flags) => (await import('./commands/backup.ts')).backupCommand(dir, flags))
}
