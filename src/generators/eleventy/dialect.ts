import type { Dialect } from '../../content/dialect.ts'
import { MAX_CHARACTERS, parseFrontMatter } from '../../content/front-matter.ts'
import { extensionOf } from '../../disk/media-types.ts'
import { picturesIn } from '../files.ts'
import { readScript } from '../literals/javascript.ts'
import { withLowerCaseKeys } from '../values.ts'
import { NOT_RUN, withMarkers } from './data.ts'

/** Front matter that is a program, and too large to read, may say anything. */
const UNREAD = { fields: { draft: NOT_RUN } }
const POST_LOOP = /\{%-? *(for \w+ in|(set|assign) \w+ *=) *collections\./

export const DIALECT: Dialect = {
  formatOf: (path) => (/^(html|njk|liquid)$/.test(extensionOf(path)) ? 'html' : undefined),
  split(source) {
    const end = /^---(js|javascript|node|json|toml|yaml)\s/.test(source)
      ? source.search(/\n---[ \t]*(\r?\n|$)/)
      : -1
    if (end === -1) return undefined
    const matter = source.slice(0, end)
    return { matter, body: matter.replace(/[^\n]/g, '') + source.slice(end).replace('---', '') }
  },
  parse(matter) {
    const [, language, text = ''] = /^---(\w+)\s*\n(.*)$/s.exec(matter) ?? []
    if (language === undefined || language === 'yaml') return undefined
    if (language === 'toml' || language === 'json')
      return parseFrontMatter(`${language === 'toml' ? '+++' : ';;;'}\n${text}`)
    if (text.length > MAX_CHARACTERS) return UNREAD
    const isObject = text.trimStart().startsWith('{')
    return readScript(isObject ? `export default ${text}` : text).then(
      (script) => ({
        fields: withLowerCaseKeys(withMarkers(isObject ? script.exported : script.variables)),
      }),
      () => UNREAD,
    )
  },
  fieldsIn: (body) => ({ pictures: picturesIn(body), listsposts: POST_LOOP.test(body) }),
  syntax: {
    isTemplate: true,
    comments: [['{#', '#}']],
  },
}
