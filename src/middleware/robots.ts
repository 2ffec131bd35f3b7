import { Reply } from '../app/replies/reply.ts'
import { withTraits } from '../app/routing/traits.ts'
import type { Handler } from '../app/types.ts'
import { encodeUrl } from '../protocol/url-encoding.ts'

type Agent = '*' | 'archiver' | 'indexer' | 'researcher' | 'webproxy' | (string & {})

/**
 * Answers `/robots.txt` with the paths that each kind of bot should keep out of.
 *
 * @example
 * app.use(robots({ '*': ['/search'], webproxy: ['/'] }))
 */
export function robots(disallow: Partial<Record<Agent, string | readonly string[]>>): Handler {
  const groups = Object.entries(disallow).map(([agent, paths = []]) => {
    if (!/^[\w*.-]+$/.test(agent))
      throw new TypeError(`${JSON.stringify(agent)} is no name of a bot`)
    const rules = [paths].flat().map((path) => `Disallow: ${encodeUrl(path)}\n`)
    return `User-agent: ${agent}\n${rules.join('') || 'Disallow:\n'}`
  })
  const reply = new Reply(20, 'text/plain', groups.join('\n'))
  return withTraits<Handler>({ role: 'helper' }, function robots(c) {
    return c.path === '/robots.txt' && !c.upload ? reply : undefined
  })
}
