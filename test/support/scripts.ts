import { chmodSync } from 'node:fs'
import { makeFolder } from './folders.ts'

export const PRINTS_VARIABLES = "#!/bin/sh\nprintf '20 text/plain\\r\\n'; /usr/bin/env\n"

/** A temporary folder in which each file that starts with `#!` is executable. */
export function makeScripts(files) {
  const folder = makeFolder(files)
  for (const [name, contents] of Object.entries(files)) {
    if (`${contents}`.startsWith('#!')) chmodSync(`${folder}/${name}`, 0o755)
  }
  return folder
}

/** Reads what `PRINTS_VARIABLES` printed, less what the shell adds, and the PATH. */
export function variablesIn(text) {
  const pairs = [...text.matchAll(/^(\w+)=(.*)$/gm)].map((match) => match.slice(1))
  return Object.fromEntries(pairs.filter(([name]) => !/^(PWD|SHLVL|_|PATH)$/.test(name)))
}
