import { type Context, Gemtext, gmi, reply, type Untyped, type Upload, url } from 'propus'
import { form, requireInput, type Session } from 'propus/middleware'
import { controller } from 'propus/views'
import { Board } from './board.ts'
import { moderatorsOnly } from './guards.ts'

type OnLink = Context<unknown, Untyped, { id: string }>
type ByMember = { locals: { account: string; session: Session } }

interface News {
  id: string
  author: string
  text: string
}

const toLink = (id: string) => reply.redirect(url('/links/:id', { id }))

async function addComment(c: OnLink & ByMember, text: string) {
  const news: News = { id: c.params.id, author: c.locals.account, text }
  await new Board(c.store).comment(news.id, news.author, text)
  await c.publish('comments', news)
  return toLink(news.id)
}

const askForLink = form({
  url: {
    prompt: 'URL',
    validate: (text) => /^(gemini|https?):\/\/\S+$/.test(text) || 'That is no URL',
  },
  title: (c) => `A title for ${c.locals.form.url}`,
})

export const links = controller({
  name: 'links',
  use: [
    { only: ['submit'], use: askForLink },
    { only: ['comment'], use: requireInput('Your comment') },
    { only: ['hide'], use: moderatorsOnly },
  ],
  actions: {
    index: (c) => new Board(c.store).links(c.query.after),

    async show(c: OnLink) {
      const board = new Board(c.store)
      const link = await board.find(c.params.id)
      const { items, next } = await board.comments(link.id, c.query.after)
      const comments = items.map(({ author, text }) => ({ author, text: Gemtext.fromUser(text) }))
      const editor = c.titanUrl(url('/do/comment/:id/:csrf', { id: link.id, csrf: c.locals.token }))
      return { link, comments, next, editor }
    },

    async *live(c) {
      const comments = c.subscribe<News>('comments')
      yield '# New comments\n'
      for await (const { id, author, text } of comments) {
        yield gmi`\n### ${author}\n${Gemtext.fromUser(text)}\n=> /links/${id} The thread`
      }
    },

    async submit(c: Context & ByMember & { locals: { form: { url: string; title: string } } }) {
      const id = await new Board(c.store).submit(c.locals.account, c.locals.form)
      return toLink(id)
    },

    async vote(c: OnLink & ByMember) {
      await new Board(c.store).vote(c.params.id, c.locals.account)
      return toLink(c.params.id)
    },

    comment: (c: OnLink & ByMember & { input: string }) => addComment(c, c.input),
    upload: async (c: OnLink & ByMember & { upload: Upload }) =>
      addComment(c, await c.upload.text()),

    async hide(c: OnLink & ByMember) {
      await new Board(c.store).hide(c.params.id)
      await c.locals.session.flash('The link is hidden, and will be deleted tonight.')
      return reply.redirect('/')
    },
  },
})
