import { dirname, resolve } from 'node:path'
import { parse, TomlError } from 'smol-toml'
import * as v from 'valibot'
import { causeOf } from '../disk/errors.ts'
import { keepPrivate } from '../disk/private-files.ts'
import { readSmallFile } from '../disk/small-file.ts'
import { decodeText } from '../disk/text-encoding.ts'
import { type Config, configSchema } from './schema.ts'

/** A config as it was read. Workers are given this, so that all have the same, and the last good one. */
export interface ConfigText {
  file: string
  text: string
}

export function readConfig(file: string): ConfigText {
  try {
    return { file, text: decodeText(readSmallFile(file)).replace(/\r\n?/g, '\n') }
  } catch (error) {
    throw new Error(`Cannot read the config ${file}: ${causeOf(error)}`)
  }
}

export function parseConfig({ file, text }: ConfigText): Config {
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
  if (success) return output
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
