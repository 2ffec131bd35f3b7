import { ConfigError, type Project } from '../project.ts'
import { isComputed } from './literals.ts'

/** Takes the settings of a config that is a program, and tells its author of those that are computed. */
export class Settings {
  readonly #project: Project
  readonly #path: string

  constructor(project: Project, path: string | undefined) {
    this.#project = project
    this.#path = path ?? ''
  }

  /** For a setting that can be done without. */
  optional(name: string, value: unknown): unknown {
    if (!isComputed(value)) return value
    this.#project.note(
      this.#path,
      `${name} is computed, and the config is not run, so it is left out`,
    )
    return undefined
  }

  /** For a setting that may keep pages back. It throws if that is computed. */
  required(name: string, value: unknown): unknown {
    if (!isComputed(value)) return value
    throw new ConfigError(
      this.#path,
      `${name} is computed, and may keep pages back. Write it as a plain value`,
    )
  }
}
