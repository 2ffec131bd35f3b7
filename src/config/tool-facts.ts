import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { SiteTool } from '../site/site-tool.ts'
import type { Capsule } from './capsule.ts'

/** What the banner says of the tool that a folder was written for. A plain folder gets no line. */
export async function toolFactsOf(
  folder: string,
  wanted: string | undefined,
): Promise<Capsule['facts']> {
  const tool = (await SiteTool.of(folder, wanted)).ruling
  if (!tool) return []
  const { generator, project, profile, fault } = tool
  if (fault) return [['Site', `${generator.title}, of which nothing is served`]]
  const named = (label: string, folders: string[] = []) => {
    const present = folders.filter((each) => project.has(each)).map((each) => `${each || '.'}/`)
    const shown =
      present.length > 3 ? [...present.slice(0, 2), `${present.length - 2} more`] : present
    return shown.length > 0 ? [`${label} in ${shown.join(', ')}`] : []
  }
  const parts =
    project.served === ''
      ? [...named('pages', profile.content), ...named('static files', profile.statics)]
      : [`only ${project.served}/ of ${project.root}`]
  const title = profile.title === undefined ? '' : ` "${profile.title}"`
  return [
    [
      'Site',
      [generator.title + title, ...parts, ...(generator.caveat ? [generator.caveat] : [])].join(
        '; ',
      ),
    ],
  ]
}

/** A config that an author has written to keep files back must not be passed over in silence. */
export function unreadConfigNoteOf(folder: string): string | undefined {
  const path = ['.', '..'].map((up) => join(folder, up, 'propus.toml')).find(existsSync)
  return (
    path && `${path} is not read when one folder is used on its own, so give its settings as flags`
  )
}
