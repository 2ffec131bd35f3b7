import { App, gmi, reply } from 'propus'
import type { Crawler } from 'propus/client'
import { atomFeed } from 'propus/files'
import { csrf, rateLimit, requireIdentity, requireInput } from 'propus/middleware'
import { Feeds } from './feeds.ts'

const TITLE = 'New in Geminispace'
const HOUR_MS = 60 * 60 * 1000

const askForUrl = requireInput('The URL of a gemlog, or of its Atom or RSS feed', {
  validate: (text) =>
    (/^gemini:\/\/\S+$/.test(text.trim()) && URL.canParse(text)) || 'Start it with gemini://',
})

/** The crawler is given, so that a test can let it reach loopback. */
export function aggregator(bot: Crawler) {
  const app = new App()
  const ownLink = csrf()

  app.every(HOUR_MS, ({ store, signal }) => new Feeds(store).refresh(bot, signal), {
    name: 'refresh',
  })

  // Its dated links make this page a feed too, which Gemini clients can subscribe to.
  app.get('/', async (c) => {
    const posts = await new Feeds(c.store).newestPosts()
    return gmi`
      # ${TITLE}

      => ${c.mountPath}/feeds The feeds that are read here
      => ${c.mountPath}/atom.xml This page as Atom

      ${posts.map(({ url, updated, title }) => gmi`=> ${url} ${updated.slice(0, 10)} ${title}`)}
    `
  })

  app.get('/atom.xml', async (c) =>
    atomFeed(await new Feeds(c.store).newestPosts(), { title: TITLE, url: new URL('./', c.url) }),
  )

  app.get('/feeds', async (c) => {
    const feeds = await new Feeds(c.store).all()
    return gmi`
      # Feeds

      => ${c.mountPath}/add Add a feed

      ${feeds.map(({ url, title, fault }) => gmi`=> ${url} ${title ?? url}\n${fault && gmi`> ${fault}`}`)}
    `
  })

  // A page in between, so that the visitor has an identity by the time that the link is made.
  app.get(
    '/add',
    requireIdentity(),
    async (c) => gmi`=> ${c.mountPath}/add/${await ownLink.token(c)} Give its URL`,
  )

  app.get(
    '/add/:csrf',
    ownLink,
    askForUrl,
    rateLimit({ limit: 10, window: HOUR_MS }),
    async (c) => {
      await new Feeds(c.store).add(new URL(c.input).href)
      // A capsule may be slow to answer, so the visitor does not wait for the job.
      void c.runJob('refresh')
      return reply.redirect(`${c.mountPath}/feeds`)
    },
  )

  return app
}
