import { existsSync } from 'node:fs'
import { mkdir, writeFile } from 'node:fs/promises'
import { basename, dirname, join, resolve } from 'node:path'
import { Pages } from '../../access/pages.ts'
import { isMarkdown, USUAL_EXTENSION } from '../../content/extensions.ts'
import { causeOf, errorCode } from '../../disk/errors.ts'
import { Gemtext } from '../../gemtext/document.ts'
import { draftLineFor, POST_FOLDERS } from '../../generators/conventions.ts'
import { Site } from '../../site/site.ts'
import { SiteTool } from '../../site/site-tool.ts'

const USUAL_FOLDERS = ['.', 'gemlog', ...POST_FOLDERS]

export async function newCommand(
  typed: string,
  dir: string | undefined,
  { draft }: { draft?: boolean },
): Promise<void> {
  const title = typed.replace(/\s+/g, ' ').trim()
  if (title === '') throw new Error('A post needs a title')
  const folder = dir ?? (await folderOfPosts())
  const newest = await newestPostIn(folder)
  const usesMarkdown = newest
    ? isMarkdown(newest.name)
    : (await SiteTool.of(folder)).hasSections ||
      (await SiteTool.of(dirname(resolve(folder)))).hasSections
  const day = today()
  const file = join(
    folder,
    `${day}-${slugOf(title)}${USUAL_EXTENSION[usesMarkdown ? 'markdown' : 'gemtext']}`,
  )
  const draftLine = `${draftLineFor(basename(resolve(folder)))}\n`
  const matter = `---\ntitle: ${JSON.stringify(title)}\ndate: ${day}\n${draft ? draftLine : ''}---\n`
  try {
    await mkdir(folder, { recursive: true })
    await writeFile(file, `${usesMarkdown || draft ? matter : new Gemtext().heading(title)}\n`, {
      flag: 'wx',
    })
  } catch (error) {
    throw new Error(
      errorCode(error) === 'EEXIST'
        ? `${file} exists already`
        : `Cannot write ${file}: ${causeOf(error)}`,
    )
  }
  console.log(file)
}

/** The first of the usual folders that has posts of its own, or else the first that there is. */
async function folderOfPosts(): Promise<string> {
  for (const folder of USUAL_FOLDERS) {
    const newest = await newestPostIn(folder)
    if (newest && !USUAL_FOLDERS.includes(join(folder, newest.names[0] ?? ''))) return folder
  }
  const [content = 'gemlog'] = (await SiteTool.of('.')).found?.profile.content ?? []
  return USUAL_FOLDERS.slice(1).find(existsSync) ?? (content || '.')
}

async function newestPostIn(folder: string) {
  const root = await Pages.seen(new Site(folder), undefined, '')?.folder([])
  return (await root?.posts())?.[0]
}

/** By the author's own clock. */
function today(): string {
  const now = new Date()
  return new Date(now.getTime() - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 10)
}

function slugOf(title: string): string {
  const words = title
    .normalize()
    .toLowerCase()
    .replace(/['’]/g, '')
    .match(/[\p{L}\p{M}\p{N}]+/gu) ?? ['post']
  return [...words.join('-')].slice(0, 50).join('').replace(/-$/, '')
}
