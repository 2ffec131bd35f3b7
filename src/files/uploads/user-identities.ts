import { UPLOADERS_FILE, uploadersOf } from '../../access/uploaders.ts'
import { NOT_FOUND, Reply } from '../../app/replies/reply.ts'
import type { Handler } from '../../app/types.ts'
import { demandIdentity } from '../../middleware/valid-identity.ts'
import { type SiteSource, siteFor } from '../../site/site.ts'

/** Lets by only the identities that a folder's user has listed. The list is read each time, so a change holds at once. */
export function requireUploader(source: SiteSource): Handler {
  return (c) => {
    const site = siteFor(source, c)
    if (!site) return NOT_FOUND
    const listed = uploadersOf(site.root)
    const { fingerprint } = demandIdentity(c, undefined)
    if (listed.has(fingerprint)) return undefined
    return new Reply(61, `${UPLOADERS_FILE} does not list this identity, which is ${fingerprint}`)
  }
}
