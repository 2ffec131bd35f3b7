import { dirname, relative, sep } from 'node:path'
import { messageOf } from '../protocol/printable.ts'
import { astro } from './astro.ts'
import { eleventy } from './eleventy/eleventy.ts'
import { gempost } from './gempost.ts'
import type { Generator, Profile } from './generator.ts'
import { hexo } from './hexo/hexo.ts'
import { hugo } from './hugo/hugo.ts'
import { jekyll } from './jekyll/jekyll.ts'
import { mdbook } from './mdbook.ts'
import { Observations } from './observations.ts'
import { obsidian } from './obsidian.ts'
import { touchesAny } from './paths.ts'
import { pelican } from './pelican/pelican.ts'
import { ConfigError, Project } from './project.ts'
import { quartz } from './quartz.ts'
import { zola } from './zola/zola.ts'

/** The first that owns a folder counts. Any site may be edited as a vault, so that comes last. */
const GENERATORS = [
  ...[quartz, astro, eleventy, pelican, mdbook, gempost],
  ...[zola, hugo, hexo, jekyll, obsidian],
]
/** How far above the served folder a site's root may lie. */
const MAX_LEVELS = 4

export const NO_GENERATOR = 'none'
export const GENERATOR_NAMES = [...GENERATORS.map(({ name }) => name).sort(), NO_GENERATOR]

/** A site, and the tool that it was written for. */
export interface Tool {
  generator: Generator
  project: Project
}

export interface Detection {
  tool: Tool | undefined
  /** They tell when the tool, or its config once that has been read, has changed. */
  observations: Observations
}

/** Finds the tool of the folder at a real path. With `wanted`, it is that tool whatever the folder holds. */
export function detect(folder: string, wanted?: string): Detection {
  const observations = new Observations()
  const chosen = GENERATORS.find(({ name }) => name === wanted)
  const projects = projectsAround(folder, observations)
  for (const generator of chosen ? [chosen] : GENERATORS) {
    const project = projects.find(
      (each) =>
        (each.served === '' || generator.innerFolders?.test(each.served)) && generator.owns(each),
    )
    if (project) return { tool: { generator, project }, observations }
  }
  return { tool: chosen && { generator: chosen, project: projects[0] as Project }, observations }
}

function projectsAround(folder: string, observations: Observations): Project[] {
  const roots = new Set([folder])
  for (const root of roots) if (roots.size <= MAX_LEVELS) roots.add(dirname(root))
  return [...roots].map(
    (root) => new Project(root, relative(root, folder).replaceAll(sep, '/'), observations),
  )
}

export interface ReadTool extends Tool {
  profile: Profile
  /** Why nothing is published, if the config cannot be read. */
  fault?: { path: string; line: number | undefined; message: string }
}

/** A config that cannot be read may be what keeps pages back, so then all are. It gives nothing if the served folder proves to be no part of the site. */
export async function readTool(tool: Tool): Promise<ReadTool | undefined> {
  try {
    const profile = await tool.generator.read(tool.project)
    const { served } = tool.project
    return served !== '' && profile.excludes(served, true) && !touchesAny(profile.content, served)
      ? undefined
      : { ...tool, profile }
  } catch (error) {
    const { path, line } = error instanceof ConfigError ? error : { path: '', line: undefined }
    const reason = `the config of ${tool.generator.title} cannot be read`
    return {
      ...tool,
      profile: { content: [], dialect: {}, excludes: () => reason, place: async () => {} },
      fault: { path, line, message: `${reason}, so nothing is served: ${messageOf(error)}` },
    }
  }
}
