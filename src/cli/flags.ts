import { type Command, InvalidArgumentError, Option } from 'commander'

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER) {
  const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`
  return (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text)
    throw new InvalidArgumentError(`It must be a whole number ${range}.`)
  }
}

export const portNumber = wholeNumber(0, 65535)

export function workerCount(text: string): number | 'auto' {
  return text === 'auto' ? text : wholeNumber(1, 256)(text)
}

export function dataDirFlag(): Option {
  return new Option('--data-dir <dir>', 'where certificates and other data are kept')
}

export function withFolderFlags(command: Command): Command {
  return command
    .option('--list', 'list folders that have no index')
    .option('--no-gemlog', 'make no lists of posts, feeds or tag pages')
    .option('--search', 'answer /search with the pages that have some words')
    .option('--drafts', 'serve drafts too, marked as such')
    .option(
      '--generator <name>',
      'the tool that the site was written for, or "none" (default: detected)',
    )
    .option('--exclude <glob>', 'keep these files and folders back; repeat it for more', collect)
    .option('--sources', "give a page's source at /note.md, even in a tool's site")
    .option('--static <dir>', 'a second folder for what the first lacks')
    .option('--charset <name>', 'the code page of text files that are not Unicode')
}

/** These change how pages are shown, and not which there are. */
export function withLookFlags(command: Command): Command {
  return command
    .option('--lang <tags>', 'the language of the pages, such as en or en,fr')
    .option('--web-stylesheet <file>', "a stylesheet in place of the mirror's own")
}

/** What `serve` and `dev` share. */
export function withServingFlags(command: Command): Command {
  const titanFlag = (flag: string, text: string) => new Option(flag, text).implies({ titan: true })
  return withLookFlags(withFolderFlags(command))
    .argument('[dir]', 'the folder or module (default: the current folder)')
    .option('-p, --port <port>', 'the port to listen on (default: env PORT, or 1965)', portNumber)
    .option('--web <port>', 'the port of the HTML mirror', portNumber)
    .option('-t, --titan', 'accept uploads into the folder, with a token or a certificate')
    .addOption(titanFlag('--titan-public', 'accept them from anyone'))
    .addOption(titanFlag('--titan-delete', 'let an empty upload delete a page'))
    .addOption(
      titanFlag('--titan-max-size <bytes>', 'the largest upload (default: 10 MiB)').argParser(
        wholeNumber(1),
      ),
    )
    .addOption(dataDirFlag())
    .option('--quiet', 'print errors only')
}
