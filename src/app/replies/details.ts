import type { HtmlPart } from '../../html/parts.ts'

/** What the web mirror can show of a reply, and Gemini has no way to say. A reply that is made anew from it has none. */
export interface ReplyDetails {
  /** The page with all its markup, to be shown in place of its gemtext. */
  html?: HtmlPart[] | undefined
  /** The page's usual address, and that of its feed. Both are paths. */
  url?: string | undefined
  feed?: string | undefined
  description?: string | undefined
  /** For a post: when it came out and when it was changed, as RFC 3339 has times. */
  published?: string | undefined
  updated?: string | undefined
  /** The mistakes in its front matter, which are for its author alone. */
  faults?: readonly string[] | undefined
  /** For a prompt that has turned an answer down: the two halves of its meta. */
  retry?: { reason: string; question: string } | undefined
  /** For a search's prompt and results: the words, which are no secret. */
  searched?: string | undefined
  /** It is a sitemap, whose addresses have to become the mirror's. */
  isSitemap?: boolean | undefined
}
