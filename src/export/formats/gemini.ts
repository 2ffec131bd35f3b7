import { callerOf } from '../../app/app-call.ts'
import type { AnyApp } from '../../app/routing/group.ts'
import { send } from '../../app/self-call.ts'
import { decodeDeclared } from '../../disk/text-encoding.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { GEMTEXT } from '../../protocol/header.ts'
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
      const show = async (body: Buffer) => inUtf8(body, answer.reply.meta)
      return { answer, isFromFolder: answer.exchange.isFromFolder, show }
    },
    redirectPage: (url) =>
      `${new Gemtext().heading(MOVED).text().link(url, 'Go on to its new address')}`,
  }
}

/** A plain server labels no charset, so clients read every page as UTF-8. A feed names its own. */
function inUtf8(body: Buffer, meta: string): Buffer {
  const { type, parameters } = parseMediaType(meta)
  const { charset } = parameters
  return type === GEMTEXT && charset ? Buffer.from(decodeDeclared(body, charset)) : body
}
