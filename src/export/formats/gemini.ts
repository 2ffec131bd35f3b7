import { callerOf } from '../../app/app-call.ts'
import type { AnyApp } from '../../app/routing/group.ts'
import { send } from '../../app/self-call.ts'
import { decodeDeclared } from '../../disk/text-encoding.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { parseMediaType } from '../../protocol/media-type.ts'
import { NOBODY } from '../../web/robots-rules.ts'
import { mapGemtextLinks } from '../links/gemtext.ts'
import { ANSWER_TIMEOUT_MS, type Format, MOVED } from './format.ts'

export function geminiFormat(app: AnyApp): Format {
  const caller = { ...callerOf(app, { remoteAddress: NOBODY }), timeout: ANSWER_TIMEOUT_MS }
  return {
    extension: '.gmi',
    entryPoints: ['/', '/robots.txt'],
    plainName: (name) => name,
    mapPageLinks: mapGemtextLinks,
    async ask(request) {
      const answer = await send(caller, request).catch(() => undefined)
      if (!answer) return undefined
      return {
        answer,
        isFromFolder: answer.exchange.isFromFolder,
        // A plain server labels no charset, so clients read every page as UTF-8.
        show: async (body) =>
          decodeDeclared(body, parseMediaType(answer.reply.meta).parameters.charset),
      }
    },
    redirectPage: (url) =>
      `${new Gemtext().heading(MOVED).text().link(url, 'Go on to its new address')}`,
  }
}
