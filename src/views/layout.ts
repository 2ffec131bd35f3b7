import type { Layout, Renderer } from '../app/replies/render.ts'
import { withTraits } from '../app/routing/traits.ts'
import type { Handler } from '../app/types.ts'

/**
 * Wraps what `c.render` makes from here on. Layouts stack: the first added is the outermost.
 *
 * @example
 * app.use(layout(({ content }) => gmi`${content}\n=> / Home`))
 */
export function layout(view: Layout): Handler {
  return withTraits<Handler>({ role: 'helper' }, function layout({ scope }) {
    scope.layouts = [...(scope.layouts ?? []), view]
  })
}

/**
 * Gives `c.render` its named views from here on.
 *
 * @example
 * app.use(views(templates('./views')))
 */
export function views(renderer: Renderer): Handler {
  if (typeof renderer?.render !== 'function') {
    throw new TypeError("views() takes a renderer, such as templates('./views')")
  }
  return withTraits<Handler>({ role: 'helper' }, function views({ scope }) {
    scope.renderer = renderer
  })
}
