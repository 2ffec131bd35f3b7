// Parses the feeds that `readFeed` is given.
import { decodeDeclared, decodeText } from '../../disk/text-encoding.ts'
import { oneLine } from '../../gemtext/escape.ts'
import { type Entry, entriesOf } from '../../gemtext/gemsub.ts'
import { linesOutsideBlocks } from '../../gemtext/parse.ts'
import { GEMTEXT } from '../../protocol/header.ts'
import { answerCalls } from '../../runtime/answer.ts'

const MAX = { entries: 10_000, titleCharacters: 1000, urlCharacters: 2048 }
const XML_START = /^\s*<(\?xml|(\w+:)?(feed|rss|RDF)[\s>])/
const XML_CHARSET = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/

interface Source {
  url: string
  mime: string
  charset: string | undefined
  bytes: Uint8Array
}

export interface ParsedFeed {
  title: string | undefined
  entries: Entry[]
}

/** Servers often label a feed by guesswork, so its first characters count for more than its media type. */
async function parseFeed(source: Source): Promise<{ title: string; entries: Entry[] }> {
  const { url, mime } = source
  const text = decode(source)
  const isXml = XML_START.test(text) || /[/+]xml$/.test(mime)
  if (!isXml && mime !== GEMTEXT) throw new Error(`it is ${mime}, and not gemtext, Atom or RSS`)
  const { title, entries } = isXml
    ? (await import('./xml.ts')).parseXmlFeed(text, url)
    : parseGemsub(text, url)

  const tidy = (words = '') =>
    oneLine(words.trim().slice(0, MAX.titleCharacters)).replace(/\s+/g, ' ')
  return {
    title: tidy(title) || new URL(url).hostname,
    entries: entries
      .filter(({ href }) => href.length <= MAX.urlCharacters)
      .slice(0, MAX.entries)
      .map((entry) => ({ ...entry, title: tidy(entry.title) || entry.updated.slice(0, 10) })),
  }
}

function decode({ bytes: view, charset }: Source): string {
  const bytes = Buffer.from(view.buffer, view.byteOffset, view.length)
  const declared = charset ?? XML_CHARSET.exec(bytes.toString('latin1', 0, 200))?.[1]
  return declared && !/^utf-?(8|16)$/i.test(declared)
    ? decodeDeclared(bytes, declared)
    : decodeText(bytes)
}

function parseGemsub(text: string, url: string): ParsedFeed {
  let title: string | undefined
  const links = []
  // Line by line, since a whole document of millions of short lines would not fit in memory.
  for (const line of linesOutsideBlocks(`${text.replace(/\r\n?/g, '\n')}\n`)) {
    if (line.type === 'heading' && line.level === 1) title ??= line.text
    if (line.type === 'link' && line.label) links.push(line)
  }
  return { title, entries: entriesOf(links, url) }
}

const methods = { parseFeed }

export type FeedApi = typeof methods

answerCalls(methods)
