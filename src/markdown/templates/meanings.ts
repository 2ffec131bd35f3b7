// What each common tag stands for, as Markdown. Nothing is ever run, and no other file is read.
import { encodeUrl } from '../../protocol/url-encoding.ts'
import { type Fields, linkByName } from '../converted.ts'
import type { Tag } from './tags.ts'

type Meaning = (tag: Tag, fields: Fields) => string | undefined

const ADDRESS_KEY = /^(\w+_)?(src|href|url|link|path|file|image|img)$/
const TEXT_KEY = /^(title|caption|text|label|content|summary|description|author|attr|name)$/

export const asText = (text: string) => text.replace(/[\\`*_[\]<]/g, '\\$&').replace(/\s+/g, ' ')
const asTarget = (url: string) => encodeUrl(url).replaceAll('(', '%28').replaceAll(')', '%29')
const link = (url: string, label = '') => `[${asText(label)}](${asTarget(url)})`

/** The addresses and words among a tag's arguments. Captions are mostly Markdown already. */
function contentOf({ named, plain }: Tag): string {
  const entries = Object.entries(named) as [string, string][]
  const urls = [
    ...entries
      .filter(([key, value]) => ADDRESS_KEY.test(key) && /[./]/.test(value))
      .map(([, value]) => value),
    ...plain.filter((value) =>
      /^(\w+:\/\/\S+|\S+\.(png|jpe?g|gif|webp|svg|mp[34]|webm))$/i.test(value),
    ),
  ]
  const texts = entries
    .filter(([key, value]) => TEXT_KEY.test(key) && value !== '')
    .map(([, value]) => value)
  const label =
    named.alt?.replace(/\]\([^()]*\)|\[/g, '') ||
    (urls.length > 0 && !/[[<*`]/.test(texts[0] ?? '') ? texts.shift() : '')
  return [
    ...urls.map((url) => `!${link(url, label)}`),
    ...texts.filter((text) => text !== label),
  ].join(' ')
}

function embed(site: string, urlOf: (id: string, user: string | undefined) => string): Meaning {
  return ({ named, plain }) => {
    const id = named.id ?? plain.join('/')
    return id === ''
      ? undefined
      : link(id.includes('://') ? id : urlOf(id, named.user), named.title ?? site)
  }
}

const firstOf = (id: string) => id.split('/')[0]
const byName: Meaning = ({ named, plain, text }) =>
  asTarget(linkByName(named.path ?? (/^["`]/.test(text) ? plain[0] : text) ?? ''))
const post = embed(
  'A post on X',
  (id, user = 'i') => `https://x.com/${user}/status/${id.split('/').at(-1)}`,
)
/** As `{% post_link name "label" %}`. */
const linkToNamed: Meaning = ({ plain: [name, ...words] }) =>
  name && link(linkByName(name), words.filter((word) => word !== 'false').join(' ') || name)
const nothing: Meaning = () => ''

const MEANINGS: Record<string, Meaning> = {
  ...Object.fromEntries(
    ['figure', 'img', 'image', 'picture', 'video', 'audio'].map((name) => [
      name,
      (tag: Tag) => contentOf(tag) || undefined,
    ]),
  ),
  youtube: embed('A video on YouTube', (id) => `https://www.youtube.com/watch?v=${firstOf(id)}`),
  vimeo: embed('A video on Vimeo', (id) => `https://vimeo.com/${firstOf(id)}`),
  instagram: embed('A post on Instagram', (id) => `https://www.instagram.com/p/${firstOf(id)}/`),
  gist: (tag, fields) =>
    tag.named.url
      ? contentOf(tag)
      : embed('A gist', (id) => `https://gist.github.com/${id.split('/').slice(0, 2).join('/')}`)(
          tag,
          fields,
        ),
  tweet: post,
  twitter: post,
  x: post,
  ref: byName,
  relref: byName,
  post_url: byName,
  post_path: byName,
  post_link: linkToNamed,
  asset_path: byName,
  asset_link: linkToNamed,
  asset_img: (tag, fields) => tag.plain[0] && `!${linkToNamed(tag, fields)}`,
  link: (tag, fields) =>
    /^[^\s"=]+$/.test(tag.text) && !tag.text.includes('://') ? byName(tag, fields) : contentOf(tag),
  param: ({ plain: [name = ''] }, fields) => fieldOf(fields, name),
  baseurl: () => '/',
  details: contentOf,
  toc: nothing,
  '': valueIn,
}

function fieldOf(fields: Fields, name: string): string | undefined {
  const key = name.toLowerCase()
  const value = Object.hasOwn(fields, key) ? fields[key] : undefined
  // It may stand in an attribute or a link's target, where an escape would spoil it.
  return value === undefined || /^[\w./:%-]*$/.test(value) ? value : asText(value)
}

/** Liquid's `{{ value | filter }}`. The filters that are common only put the site's own address first. */
function valueIn({ text }: Tag, fields: Fields): string | undefined {
  const [, , literal, name = ''] = /^(?:(["'])(.*?)\1|([^\s|]+))/s.exec(text) ?? []
  if (literal !== undefined)
    return /(relative|absolute)_url|site\./.test(text)
      ? asTarget(literal.replace(/^\/?/, '/'))
      : asText(literal)
  if (/^site\.(baseurl|url|github\.url)$/.test(name)) return ''
  return /^(page|site)\./.test(name) ? fieldOf(fields, name.replace(/^page\./, '')) : undefined
}

export interface Meant {
  markdown: string
  /** False for a tag that is dropped, bar any addresses and words in its arguments. */
  isKnown: boolean
}

export function meaningOf(tag: Tag, fields: Fields): Meant {
  if (/^end/.test(tag.name)) return { markdown: '', isKnown: true }
  const markdown = Object.hasOwn(MEANINGS, tag.name) ? MEANINGS[tag.name]?.(tag, fields) : undefined
  const isLogic = /^(if|elsif|unless|case|when|for|assign|set|capture)$/.test(tag.name)
  return markdown === undefined
    ? { markdown: isLogic ? '' : contentOf(tag), isKnown: false }
    : { markdown, isKnown: true }
}

/** Whether the text up to a tag's closing one is repeated for other pages, kept for later or not for the published site. */
export function isUnshownBlock({ name, text }: Tag): boolean {
  return (
    /^(for|capture|macro)$/.test(name) ||
    (name === 'if' && /^false$|environment|draft|\benv\b/.test(text))
  )
}

/** What becomes of the text between a tag and its closing one, for those that keep it from being Markdown. */
export function verbatimOf({
  name,
  named,
  plain,
}: Tag): ((inner: string, indent: string) => string) | undefined {
  if (name === 'raw') return (inner) => inner
  if (name === 'comment') return () => ''
  if (!/^(highlight|code|codeblock|mermaid|katex|math)$/.test(name)) return undefined
  const language = named.lang ?? named.language ?? plain[0] ?? (name.startsWith('code') ? '' : name)
  return (inner, indent) => {
    const longestRun = (inner.match(/`+/g) ?? []).reduce(
      (longest, { length }) => Math.max(longest, length),
      2,
    )
    const fence = indent + '`'.repeat(longestRun + 1)
    const code = asMeant(inner)
      .replace(/^[ \t]*\n/, '')
      .trimEnd()
    return `\n${fence}${language.replace(/[`\s]/g, '')}\n${code}\n${fence}\n`
  }
}

/** Takes out the marks by which an author keeps the site's own tool from running a piece of code. */
export function asMeant(code: string): string {
  return code
    .replace(/(?<=^|\n)\{%-? ?(?:end)?raw ?-?%\}\n|\{%-? ?(?:end)?raw ?-?%\}/g, '')
    .replace(/(\{\{[<%]?|\{%)\/\*/g, '$1')
    .replace(/\*\/([>%]?\}\}|%\})/g, '$1')
}
