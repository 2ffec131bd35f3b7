import { Gemtext } from '../../gemtext/document.ts'
import { GEMTEXT } from '../../protocol/header.ts'
import { parseMediaType } from '../../protocol/media-type.ts'
import type { AnyContext, Awaitable, Untyped } from '../types.ts'
import { describeValue } from './body.ts'
import { Reply } from './reply.ts'

/** A function of its data. A string that it returns is trusted, as one from a handler is. */
export type View<Data = Untyped> = (data: Data, c: AnyContext) => Awaitable<Gemtext | string>

/** A view, or the name of one, that gets the page's data and the page itself as `content`. */
export type Layout = View<Untyped & { content: Gemtext }> | string

/** A template engine. It must itself keep data from becoming markup. */
export interface Renderer {
  /** `type` is the media type that the page will have, without parameters. */
  render(name: string, data: Untyped, c: AnyContext, type?: string): Awaitable<Gemtext | string>
}

export interface RenderOptions {
  /** One more layout, inside the current ones; or `false` for none at all. */
  layout?: Layout | false
  /** The page's media type. With any other than gemtext, the current layouts are left out. */
  mime?: string | undefined
}

export async function renderPage(
  c: AnyContext,
  view: View<never> | string,
  data: unknown,
  { layout, mime = GEMTEXT }: RenderOptions = {},
): Promise<Reply> {
  const { type } = parseMediaType(mime)
  const current = type === GEMTEXT ? (c.scope.layouts ?? []) : []
  const layouts = layout === false ? [] : [...current, ...(layout ? [layout] : [])]
  let content = await renderView(c, view, data, type)
  for (const outer of layouts.reverse()) {
    content = await renderView(
      c,
      outer,
      { ...(data as object), content: asDocument(content) },
      type,
    )
  }
  return new Reply(20, mime, type === GEMTEXT ? asDocument(content) : content)
}

function asDocument(output: Gemtext | string): Gemtext {
  return typeof output === 'string' ? Gemtext.parse(output) : output
}

function renderView(
  c: AnyContext,
  view: View<never> | string,
  data: unknown,
  type: string,
): Promise<Gemtext | string> {
  const { renderer } = c.scope
  const { environment } = c.exchange
  const name = typeof view === 'string' ? view : view.name || 'view'
  const render = async () => {
    if (typeof view === 'string' && !renderer) {
      throw new Error(`There is no view "${view}": add named views with app.use(views(...))`)
    }
    const output = await (typeof view === 'string'
      ? renderer?.render(view, data ?? {}, c, type)
      : view(data as never, c))
    if (typeof output === 'string' || output instanceof Gemtext) return output
    throw new TypeError(`The view "${name}" returned ${describeValue(output)}, not gemtext`)
  }
  return environment.tracer ? environment.tracer.view(name, render) : render()
}
