import { Reply } from '../../app/replies/reply.ts'
import type { AnyApp } from '../../app/routing/group.ts'
import { escapeMarkup } from '../../protocol/markup.ts'
import { pathToUrl } from '../../protocol/path.ts'
import type { WebRequest } from '../../web/messages.ts'
import { anchor } from '../../web/page-shell.ts'
import { joined, representationOf } from '../../web/representation.ts'
import { NOBODY } from '../../web/robots-rules.ts'
import { KEPT_OFF } from '../../web/robots-txt.ts'
import { Website } from '../../web/website.ts'
import type { Base } from '../base.ts'
import { mapHtmlLinks } from '../links/html.ts'
import { ANSWER_TIMEOUT_MS, type Asked, type Format, MOVED } from './format.ts'

const KEPT_OFF_THE_WEB: Asked = {
  answer: { reply: KEPT_OFF, async *body() {}, cancel() {} },
  isFromFolder: false,
  show: async (body) => body,
}

export function webFormat(app: AnyApp, base: Base, stylesheet: string | undefined): Format {
  const website = new Website(app, { stylesheet, handlerTimeout: ANSWER_TIMEOUT_MS })
  return {
    extension: '.html',
    entryPoints: ['/', '/robots.txt', '/sitemap.xml'],
    // The mirror shows a capsule's HTML files as their source, since they may be anyone's uploads.
    plainName: (name) => name.replace(/\.([sx]?html?|xht)$/i, '$&.txt'),
    mapPageLinks: mapHtmlLinks,
    async ask(request) {
      const url = pathToUrl(request.path)
      const live = await website.visitOf(webRequestFor(base.mirrorOrigin + url), request)
      if (!live) throw new Error('The robots.txt of the capsule cannot be read')
      if (live.rules.forbidsUrl(url)) return KEPT_OFF_THE_WEB
      const around = { ...live.around, search: undefined, isOnlyOnWeb: !base.isNamed }
      const visit = { ...live, around }
      const answer = await website.ask(request, visit)
      if (!answer) return undefined
      const show = async (body: Buffer) => {
        const reply = new Reply(20, answer.reply.meta, body, answer.reply.details)
        const shown = representationOf(
          { ...answer, reply },
          visit,
          website.shell,
          base.mirrorOrigin,
        )
        return shown.isConverted ? Buffer.from(await joined(shown.pieces(true))) : body
      }
      return { answer, isFromFolder: answer.exchange.isFromFolder, show }
    },
    redirectPage,
  }
}

function webRequestFor(url: string): WebRequest {
  return {
    method: 'GET',
    url: new URL(url),
    header: () => undefined,
    body: undefined,
    address: NOBODY,
    signal: new AbortController().signal,
  }
}

/** As on the mirror, a browser is sent on only within the capsule. */
function redirectPage(url: string, isLocal: boolean): string {
  const href = escapeMarkup(url)
  const onward = `<link rel="canonical" href="${href}">\n<meta http-equiv="refresh" content="0; url=${href}">\n`
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${MOVED}</title>
${isLocal ? onward : ''}</head>
<body>
<h1>${MOVED}</h1>
<p>${anchor(url)}</p>
</body>
</html>
`
}
