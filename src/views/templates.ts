import { randomUUID } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, posix, relative, sep } from 'node:path'
import type { Eta, TemplateFunction } from 'eta'
import type { Renderer } from '../app/replies/render.ts'
import type { AnyContext } from '../app/types.ts'
import { causeOf, statToServe } from '../disk/errors.ts'
import { keepUnwritable } from '../disk/private-files.ts'
import { readSmallFile } from '../disk/small-file.ts'
import { decodeText } from '../disk/text-encoding.ts'
import { Gemtext } from '../gemtext/document.ts'
import { TemplateWriter } from '../gemtext/template-writer.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { GEMTEXT } from '../protocol/header.ts'
import { escapeMarkup } from '../protocol/markup.ts'
import { url } from '../protocol/pattern-url.ts'
import { messageOf } from '../protocol/printable.ts'
import { noteCodeFile } from '../runtime/loaded-code.ts'
import { compileTemplate, countLinesOnce, mendCode } from './compile-template.ts'

const EXTENSION = '.gmi.eta'
const MARKUP = /[/+](xml|html)$|\.(xml|html|atom|rss|svg)$/
const MAX = { depth: 100, values: 250_000, characters: 16 * 1024 * 1024 }

/**
 * Makes named views of the `.gmi.eta` files in a folder: `posts/show.gmi.eta` is `posts/show`.
 * All are compiled now. What `<%= %>` prints stays text, by the same rule as in `gmi`.
 *
 * @example
 * app.use(views(templates('./views'))).get('/', (c) => c.render('home', { name: 'you' }))
 */
export function templates(folder: string): Renderer {
  statToServe(folder)
  keepUnwritable(folder)
  return new Templates(folder)
}

/** It passes through the templates around it without gaining the name of each. */
class OverLimit extends RangeError {}

function readTemplate(file: string): string {
  try {
    return decodeText(readSmallFile(file))
  } catch (error) {
    throw new Error(`Cannot read the template ${file}: ${causeOf(error)}`, { cause: error })
  }
}

/** As `TemplateWriter`, for a text in which lines mean nothing. */
function plainWriter(toText: (text: string) => string) {
  let output = ''
  return {
    literal(text: string) {
      output += text
    },
    value(value: unknown) {
      output += toText(`${value ?? ''}`)
    },
    finish: () => output,
  }
}

class Templates implements Renderer {
  readonly #folder: string
  readonly #compiled = new Map<string, TemplateFunction>()
  /** The files of other media types, by name. Each is compiled on first use, since it may be no view at all. */
  readonly #others = new Map<string, string>()
  // How to escape a value depends on its line, which Eta does not know. So Eta prints a mark and a
  // number in its place, and the values are woven in afterwards.
  readonly #mark = randomUUID()
  readonly #values: unknown[] = []
  readonly #eta: Eta
  #depth = 0
  /** For the values of a page that is not gemtext. */
  #escape: ((text: string) => string) | undefined

  constructor(folder: string) {
    const library: { Eta: typeof Eta } = createRequire(import.meta.url)('eta')
    this.#folder = folder
    this.#eta = new library.Eta({
      debug: true,
      autoTrim: false,
      escapeFunction: (value) => this.#hold(value),
      plugins: [{ processFnString: mendCode }],
    })
    countLinesOnce(this.#eta)
    // Eta calls these for `include` and `layout`, and when a template throws.
    this.#eta.render = (name, data, options) => this.#run(String(name), data, options)
    this.#eta.RuntimeErr = (error, _source, line, file) => {
      if (error instanceof GeminiError || error instanceof OverLimit) throw error
      throw new Error(`${file}:${line}: ${messageOf(error)}`, { cause: error })
    }

    for (const path of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
      if (!path.endsWith('.eta') || /(^|[/\\])\./.test(path)) continue
      const file = join(folder, path)
      noteCodeFile(file)
      const name = path
        .replace(/(\.gmi)?\.eta$/, '')
        .replaceAll(sep, '/')
        .normalize()
      if (path.endsWith(EXTENSION)) this.#compile(name, file)
      else this.#others.set(name, file)
    }
  }

  render(name: string, data: object, c?: AnyContext, type = GEMTEXT): Gemtext | string {
    if (type === GEMTEXT && this.#others.has(name) && name.includes('.'))
      throw new TypeError(
        `The view "${name}" is not gemtext, so give c.render its type as the mime option`,
      )
    const held = this.#values.length
    Object.assign(this.#eta, { globals: { locals: c?.locals ?? {}, action: c?.action, url } })
    this.#escape =
      type === GEMTEXT ? undefined : MARKUP.test(type) || MARKUP.test(name) ? escapeMarkup : String
    try {
      return this.#weave(this.#eta.render(name, data))
    } finally {
      this.#values.length = held
    }
  }

  #run(name: string, data: object, options: { filepath?: string } | undefined): string {
    try {
      if (++this.#depth > MAX.depth)
        throw new OverLimit(`The view "${name}" is included more than ${MAX.depth} deep`)
      // An empty pair of marks tells a template's output from a value, however it is then printed.
      return (
        this.#mark.repeat(2) + this.#find(name, options?.filepath).call(this.#eta, data, options)
      )
    } finally {
      this.#depth--
    }
  }

  #find(name: string, from: string | undefined): TemplateFunction {
    const base = from && name.startsWith('.') ? relative(this.#folder, join(from, '..')) : ''
    const fullName = posix.join('/', base.replaceAll(sep, '/'), name).slice(1)
    const other = this.#others.get(fullName)
    const template = this.#compiled.get(fullName) ?? (other && this.#compile(fullName, other))
    if (template) return template
    throw new Error(
      `There is no view "${name}": ${join(this.#folder, base, name)}${EXTENSION} is missing`,
    )
  }

  #compile(name: string, file: string): TemplateFunction {
    const template = compileTemplate(this.#eta, file, readTemplate(file))
    this.#compiled.set(name, template)
    return template
  }

  #hold(value: unknown): string {
    if (this.#values.length >= MAX.values)
      throw new OverLimit(`A page prints more than ${MAX.values} values`)
    const isIncluded = typeof value === 'string' && value.includes(this.#mark)
    // Its own values are held already, and must not be escaped twice.
    if (isIncluded && this.#escape) return value
    const index = this.#values.push(isIncluded ? this.#weave(value) : value) - 1
    return `${this.#mark}${index}${this.#mark}`
  }

  #weave(output: string): Gemtext | string {
    const writer = this.#escape ? plainWriter(this.#escape) : new TemplateWriter()
    let size = 0
    for (const [index, piece] of output.split(this.#mark).entries()) {
      const value = index % 2 === 0 ? piece : this.#values[Number(piece || -1)]
      size += typeof value === 'string' || value instanceof Gemtext ? `${value}`.length : 0
      if (size > MAX.characters)
        throw new OverLimit(`A page comes to more than ${MAX.characters} characters`)
      if (index % 2 === 0) writer.literal(piece)
      else if (piece !== '') writer.value(value)
    }
    return writer.finish()
  }
}
