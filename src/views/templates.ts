import { randomUUID } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, posix, relative, sep } from 'node:path'
import type { Eta, TemplateFunction } from 'eta'
import type { Renderer } from '../app/replies/render.ts'
import { statToServe } from '../disk/errors.ts'
import { keepUnwritable } from '../disk/private-files.ts'
import { decodeText } from '../disk/text-encoding.ts'
import type { Gemtext } from '../gemtext/document.ts'
import { TemplateWriter } from '../gemtext/template-writer.ts'
import { GeminiError } from '../protocol/gemini-error.ts'
import { messageOf } from '../protocol/printable.ts'
import { compileTemplate } from './compile-template.ts'

const EXTENSION = '.gmi.eta'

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

class Templates implements Renderer {
  readonly #folder: string
  readonly #compiled = new Map<string, TemplateFunction>()
  // How to escape a value depends on its line, which Eta does not know. So Eta prints a mark and a
  // number in its place, and the values are woven in afterwards.
  readonly #mark = randomUUID()
  readonly #values: unknown[] = []
  readonly #eta: Eta

  constructor(folder: string) {
    const library: { Eta: typeof Eta } = createRequire(import.meta.url)('eta')
    this.#folder = folder
    this.#eta = new library.Eta({
      debug: true,
      autoTrim: false,
      escapeFunction: (value) => this.#hold(value),
      // Without the semicolon, code that starts with a bracket would continue Eta's line marker.
      plugins: [{ processFnString: (code: string) => code.replace(/^__eta\.line=\d+$/gm, '$&;') }],
    })
    // Eta calls these for `include` and `layout`, and when a template throws.
    this.#eta.render = (name, data, options) =>
      // An empty pair of marks tells a template's output from a value, however it is then printed.
      this.#mark.repeat(2) +
      this.#find(String(name), options?.filepath).call(this.#eta, data, options)
    this.#eta.RuntimeErr = (error, _source, line, file) => {
      if (error instanceof GeminiError) throw error
      throw new Error(`${file}:${line}: ${messageOf(error)}`, { cause: error })
    }

    for (const path of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
      if (!path.endsWith(EXTENSION) || /(^|[/\\])\./.test(path)) continue
      const file = join(folder, path)
      const name = path.slice(0, -EXTENSION.length).replaceAll(sep, '/').normalize()
      this.#compiled.set(name, compileTemplate(this.#eta, file, decodeText(readFileSync(file))))
    }
  }

  render(name: string, data: object): Gemtext {
    const held = this.#values.length
    try {
      return this.#weave(this.#eta.render(name, data))
    } finally {
      this.#values.length = held
    }
  }

  #find(name: string, from: string | undefined): TemplateFunction {
    const base = from && name.startsWith('.') ? relative(this.#folder, join(from, '..')) : ''
    const template = this.#compiled.get(posix.join('/', base.replaceAll(sep, '/'), name).slice(1))
    if (template) return template
    throw new Error(
      `There is no view "${name}": ${join(this.#folder, base, name)}${EXTENSION} is missing`,
    )
  }

  #hold(value: unknown): string {
    const isIncluded = typeof value === 'string' && value.includes(this.#mark)
    const index = this.#values.push(isIncluded ? this.#weave(value) : value) - 1
    return `${this.#mark}${index}${this.#mark}`
  }

  #weave(output: string): Gemtext {
    const writer = new TemplateWriter()
    for (const [index, piece] of output.split(this.#mark).entries()) {
      if (index % 2 === 0) writer.literal(piece)
      else if (piece !== '') writer.value(this.#values[Number(piece)])
    }
    return writer.finish()
  }
}
