import { dirname, resolve } from 'node:path'
import { parse, TomlError } from 'smol-toml'
import * as v from 'valibot'
import { causeOf } from '../disk/errors.ts'
import { keepPrivate, keepUnwritable } from '../disk/private-files.ts'
import { readSmallFile } from '../disk/small-file.ts'
import { decodeText } from '../disk/text-encoding.ts'
import { addressTest } from '../server/address-test.ts'
import { includedFiles, includedFolders } from './includes.ts'
import { type Config, configSchema, type HostConfig, keyName } from './schema.ts'

interface FileText {
  file: string
  text: string
}

/** A config as it was read. Workers are given this, so that all have the same, and the last good one. */
export interface ConfigText extends FileText {
  included: FileText[]
}

/** A config with all that it includes. */
export type WholeConfig = Omit<Config, 'host'> & { host?: HostConfig[] }

/** Reading parses the main file to find what it includes, and a long one should not be parsed twice. */
const parsedMains = new WeakMap<ConfigText, WholeConfig>()

export function readConfig(file: string): ConfigText {
  const main = readText(file)
  const config = parseFile(main)
  const files = includedFiles(config.include ?? [], dirname(file))
  const source = { ...main, included: files.filter((each) => each !== resolve(file)).map(readText) }
  parsedMains.set(source, config)
  return source
}

export function parseConfig(source: ConfigText): WholeConfig {
  const { file, included = [] } = source
  const config = parsedMains.get(source) ?? parseFile(source)
  // An upload must not become a host at the next reload.
  for (const folder of includedFolders(config.include ?? [], dirname(file))) keepUnwritable(folder)
  const all = [config, ...included.map(parseIncluded)]
  return {
    ...config,
    host: all.flatMap(({ host = [] }) => host),
    deny: all.flatMap(({ deny = [] }) => deny),
  }
}

function readText(file: string): FileText {
  try {
    return { file, text: decodeText(readSmallFile(file)).replace(/\r\n?/g, '\n') }
  } catch (error) {
    throw new Error(`Cannot read the config ${file}: ${causeOf(error)}`)
  }
}

function parseIncluded(source: FileText): WholeConfig {
  const { host, deny, ...others } = parseFile(source)
  const [other] = Object.keys(others)
  if (other === undefined) return { host, deny }
  throw new Error(
    `${source.file}: ${keyName(other)} goes in the main config. An included file has only [[host]] tables and deny`,
  )
}

function parseFile({ file, text }: FileText): WholeConfig {
  keepPrivate(file)
  let data: unknown
  try {
    data = parse(text)
  } catch (error) {
    if (!(error instanceof TomlError)) throw error
    // The rest of the message quotes the file, which may hold secrets.
    throw new Error(`${file}:${error.line}: ${error.message.split('\n')[0]}`)
  }
  const schema = configSchema(dirname(resolve(file)))
  const { success, output, issues } = v.safeParse(schema, data)
  if (success) {
    addressTest(output.deny ?? [], `${file}: an entry of deny`)
    const host = output.host?.map((each, at) => ({ ...each, label: `${file}: host[${at + 1}]` }))
    return { ...output, host }
  }
  const faults = issues.map(({ path = [], message }) => {
    const keys = path.map(({ key }) => (typeof key === 'number' ? `[${key + 1}]` : `.${key}`))
    // In TOML a key belongs to the last table above it, which is easy to miss.
    const isMisplaced =
      message.startsWith('is not a known key') &&
      path[0]?.key === 'host' &&
      Object.hasOwn(schema.entries, `${path.at(-1)?.key}`)
    return `${keys.join('').slice(1)} ${isMisplaced ? 'goes at the top of the file, before any table' : message}`
  })
  throw new Error(`${file}: ${faults.join('; ')}`)
}
