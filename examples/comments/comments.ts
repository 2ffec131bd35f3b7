// Comments and likes, to be mounted at /comments. A page has them if its footer links to /comments/on{path}.
import { randomUUID } from 'node:crypto'
import { unescape as decoded } from 'node:querystring'
import { App, type Context, GeminiError, gmi, type Identity, reply } from 'propus'
import { csrf, rateLimit, requireIdentity, requireInput } from 'propus/middleware'
import * as threads from './threads.ts'

const MAX_CHARACTERS = 500

const urlOf = (action: string, page: string) => `/comments/${action}${page}`
const show = ({ name, fingerprint, day, text }: threads.Comment) =>
  gmi`### ${name} (${fingerprint.slice(0, 8)}), ${day}\n> ${text}\n`

/** Nobody can approve a comment unless `moderator` is the fingerprint of an identity. */
export function commentsApp(moderator: string | undefined) {
  const app = new App()
  const ownLink = csrf()
  // Identities cost nothing, so it is addresses that are counted.
  const slowly = rateLimit({ limit: 10, window: 600_000 })
  const isModerator = (identity: Identity | undefined) =>
    identity !== undefined && identity.fingerprint === moderator?.replace('SHA256:', '')
  const asModerator = requireIdentity({ allow: isModerator })
  const askForComment = requireInput('Your comment', {
    validate: (text) => text.length <= MAX_CHARACTERS || `Keep it to ${MAX_CHARACTERS} characters`,
  })

  app.get('/on/*page', async (c) => {
    const { page, title } = await pageOf(c)
    const me = c.identity?.fingerprint ?? ''
    const comments = await threads.commentsOn(c.store, page)
    const likes = await threads.likesOf(c.store, page)
    const mine = (await threads.waitingComments(c.store)).filter(
      (comment) => comment.page === page && comment.fingerprint === me,
    )
    const token = await ownLink.token(c)
    const removal = ({ id }: threads.Comment) =>
      isModerator(c.identity) && gmi`=> ${urlOf(`remove/${token}/${id}`, page)} Remove it`
    const actions = gmi`
      => ${urlOf(`write/${token}`, page)} Write a comment
      => ${urlOf(`like/${token}`, page)} ${likes.includes(me) ? 'Take your like back' : 'Like it'}
    `
    return gmi`
      # Comments on ${title}

      Likes: ${likes.length}
      => ${page} Read the page
      ${c.identity ? actions : gmi`=> ${urlOf('join', page)} Use an identity to comment or like`}

      ${comments.map((comment) => gmi`${show(comment)}\n${removal(comment)}`)}
      ${mine.length > 0 && gmi`## Waiting for approval\n${mine.map(show)}`}
    `
  })

  app.get('/join/*page', requireIdentity({ message: 'Your identity gives your name' }), async (c) =>
    reply.redirect(urlOf('on', (await pageOf(c)).page)),
  )

  app.get('/write/:csrf/*page', ownLink, askForComment, slowly, async (c) => {
    const { page } = await pageOf(c)
    const { name = 'Anonymous', fingerprint } = c.identity
    const day = new Date().toISOString().slice(0, 10)
    await threads.submit(c.store, { id: randomUUID(), page, name, fingerprint, text: c.input, day })
    return reply.redirect(urlOf('on', page))
  })

  app.get('/like/:csrf/*page', ownLink, slowly, async (c) => {
    const { page } = await pageOf(c)
    await threads.toggleLike(c.store, page, c.identity.fingerprint)
    return reply.redirect(urlOf('on', page))
  })

  app.get('/moderate', asModerator, async (c) => {
    const token = await ownLink.token(c)
    const rows = (await threads.waitingComments(c.store)).map(
      (comment) => gmi`
        ${show(comment)}
        => ${urlOf(`approve/${token}/${comment.id}`, comment.page)} Approve it on ${comment.page}
        => ${urlOf(`remove/${token}/${comment.id}`, comment.page)} Remove it
      `,
    )
    return gmi`# Waiting for approval: ${rows.length}\n\n${rows}`
  })

  app.get('/:verdict(approve|remove)/:csrf/:id/*page', asModerator, ownLink, async (c) => {
    await threads.moderate(c.store, pathOf(c), c.params.id, c.params.verdict === 'approve')
    return reply.redirect('/comments/moderate')
  })

  return app
}

function pathOf({ params }: Context): string {
  return `/${`${params.page}`.split('/').map(encodeURIComponent).join('/')}`
}

/** The page must be open to this visitor and link to its comments, so no other path can gain any. */
async function pageOf(c: Context): Promise<{ page: string; title: string }> {
  const page = pathOf(c)
  const response = await c.request(page)
  const shown = response.mime === 'text/gemini' ? await response.gemtext() : undefined
  response.cancel()
  const wanted = decoded(urlOf('on', page))
  if (!shown?.links.some(({ url }) => decoded(url) === wanted))
    throw new GeminiError(51, 'There is no page here that takes comments')
  return { page, title: shown.title ?? page }
}
