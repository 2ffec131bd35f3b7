// A module hook that adds coverage counters to Propus and to its Markdown parser.
import { createInstrumenter } from 'istanbul-lib-instrument'

const WATCHED = /\/dist\/(?!.*node_modules)|node_modules\/(markdown-it[\w-]*|smol-toml)\//
const instrumenter = createInstrumenter({ esModules: true, produceSourceMap: false })

export async function load(url, context, next) {
  const loaded = await next(url, context)
  if (loaded.format !== 'module' || !WATCHED.test(url)) return loaded
  return { ...loaded, source: instrumenter.instrumentSync(`${loaded.source}`, url) }
}
