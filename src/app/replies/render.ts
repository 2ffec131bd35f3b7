import { Gemtext } from '../../gemtext/document.ts'
import type { AnyContext, Awaitable, Untyped } from '../types.ts'
import { describeValue } from './body.ts'
import { Reply } from './reply.ts'

/** A function of its data. A string that it returns is trusted, as one from a handler is. */
export type View<Data = Untyped> = (data: Data, c: AnyContext) => Awaitable<Gemtext | string>

/** A view, or the name of one, that gets the page's data and the page itself as `content`. */
export type Layout = View<Untyped & { content: Gemtext }> | string

/** A template engine. It must itself keep data from becoming markup. */
export interface Renderer {
  render(name: string, data: Untyped, c: AnyContext): Awaitable<Gemtext | string>
}

export interface RenderOptions {
  /** One more layout, inside the current ones; or `false` for none at all. */
  layout?: Layout | false
}

export async function renderPage(
  c: AnyContext,
  view: View<never> | string,
  data: unknown,
  { layout }: RenderOptions = {},
): Promise<Reply> {
  const layouts = layout === false ? [] : [...(c.scope.layouts ?? []), ...(layout ? [layout] : [])]
  let content = await renderView(c, view, data)
  for (const outer of layouts.reverse()) {
    content = await renderView(c, outer, { ...(data as object), content })
  }
  return new Reply(20, undefined, content)
}

function renderView(c: AnyContext, view: View<never> | string, data: unknown): Promise<Gemtext> {
  const { renderer } = c.scope
  const { environment } = c.exchange
  const name = typeof view === 'string' ? view : view.name || 'view'
  const render = async () => {
    if (typeof view === 'string' && !renderer) {
      throw new Error(`There is no view "${view}": add named views with app.use(views(...))`)
    }
    const output = await (typeof view === 'string'
      ? renderer?.render(view, data ?? {}, c)
      : view(data as never, c))
    if (typeof output === 'string') return Gemtext.parse(output)
    if (output instanceof Gemtext) return output
    throw new TypeError(`The view "${name}" returned ${describeValue(output)}, not gemtext`)
  }
  return environment.tracer ? environment.tracer.view(name, render) : render()
}
