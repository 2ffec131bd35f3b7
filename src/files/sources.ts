// Who may have the source of a page, where that is private.
import type { Page } from '../access/page.ts'
import { runRules } from '../access/run-rules.ts'
import { runChain } from '../app/chain.ts'
import { Reply } from '../app/replies/reply.ts'
import type { AnyContext, Handler, Next, Settled } from '../app/types.ts'
import { identityGuardsOf } from '../middleware/upload-access.ts'
import type { FileOptions } from './options.ts'

const UNPROVEN = new Reply(
  50,
  'The source is private, and ;edit carries no token. Have the server list your certificate, or turn sources on',
)

export type EditorsGate = (page: Page, c: AnyContext, next: Next, send: Handler) => Promise<Settled>

/** Makes the function that answers `;edit` with `send` only for a visitor who surely could upload the page. */
export function editorsGateOf({ titan }: FileOptions, editors?: Handler[]): EditorsGate {
  const own = editors ?? (typeof titan === 'object' ? identityGuardsOf('serveFiles', titan) : [])
  return async (page, c, next, send) => {
    const { guards, needsUpload, hasUnknown } = await page.uploadRules()
    if (!own || needsUpload || (hasUnknown && own.length === 0)) return UNPROVEN
    return runRules(guards, [], c, () => runChain([...own, send], c, next))
  }
}
