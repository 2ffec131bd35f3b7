import { join, sep } from 'node:path'
import { childPath, realPathSoFar, statsAt } from '../disk/paths.ts'
import { SECTION_PAGE } from '../generators/conventions.ts'
import {
  type Detection,
  detect,
  NO_GENERATOR,
  type ReadTool,
  readTool,
} from '../generators/detect.ts'
import { pathOf } from '../generators/paths.ts'
import { warn } from '../warnings/warnings.ts'

/** The tool that a served folder was written for, as that and its config change. */
export class SiteTool {
  /** As it was last read. With `generator` set to none, it only names the site and tells how its folders are listed. */
  found: ReadTool | undefined
  readonly #root: string
  readonly #wanted: string | undefined
  #detection: Detection | undefined
  #read: Detection | undefined
  #hasTopSection = false

  constructor(root: string, wanted: string | undefined) {
    this.#root = root
    this.#wanted = wanted
  }

  /** For a command that only needs to know the tool. */
  static async of(folder: string, wanted?: string): Promise<SiteTool> {
    const tool = new SiteTool(realPathSoFar(folder), wanted)
    tool.refresh()
    await tool.read()
    return tool
  }

  /** The tool whose rules tell what is published. */
  get ruling(): ReadTool | undefined {
    return this.#wanted === NO_GENERATOR ? undefined : this.found
  }

  /** Whether nothing can be told of the site's pages until `read` has been called. */
  get isStale(): boolean {
    return this.#read !== this.#detection
  }

  /** Whether each folder shows all its pages, as the site's own tool would. */
  get hasSections(): boolean {
    return this.#hasTopSection || this.found !== undefined
  }

  get hasPageBundles(): boolean {
    return this.found ? Boolean(this.found.generator.hasPageBundles) : this.#hasTopSection
  }

  /** Asks the disk, and tells whether the tool or its config has changed. */
  refresh(): boolean {
    if (this.#detection?.observations.areCurrent()) return false
    const hadSections = this.hasSections || this.isStale
    this.#detection = detect(this.#root, this.#wanted)
    const top = childPath(this.#root, SECTION_PAGE)
    this.#hasTopSection = this.#detection.observations.ask(() => statsAt(top) !== undefined)
    if (!hadSections && !this.#detection.tool) this.#read = this.#detection
    return hadSections || this.hasSections || this.isStale
  }

  /** Reads the config, and then has the index `scan` the folder by it. */
  async read(scan?: () => Promise<void>): Promise<void> {
    while (this.isStale) {
      const detection = this.#detection
      this.found = detection?.tool && (await readTool(detection.tool))
      const { fault, project } = this.ruling ?? {}
      if (fault && project)
        warn(`${join(project.root, fault.path)}:${fault.line ?? 1}: ${fault.message}`)
      await scan?.()
      this.#read = detection
    }
  }

  /** The path from the site's own root of a path on the disk that lies in the served folder. */
  sitePathOf(diskPath: string): string {
    const below = diskPath.slice(this.#root.length).replaceAll(sep, '/')
    return pathOf(this.found?.project.served ?? '', below).normalize()
  }

  /** Why the tool leaves a file or folder out, going by its own name and path. */
  excludes(diskPath: string, isFolder: boolean): string | undefined {
    return this.ruling?.profile.excludes(this.sitePathOf(diskPath), isFolder)
  }
}
