import { audit } from '../../app/routing/audit.ts'
import type { AnyApp } from '../../app/routing/group.ts'
import { printAndExit } from '../../hosting/report.ts'
import { collectWarnings, warn } from '../../warnings/warnings.ts'

/** Loads an app, and gives with it all that a start would warn of. */
export function loadWithWarnings(load: () => Promise<AnyApp>): Promise<[AnyApp, string[]]> {
  return collectWarnings(async () => {
    const app = await load()
    for (const fault of await audit(app)) warn(fault)
    return app
  })
}

export function reportOn(file: string, warnings: string[]): void {
  const lines = warnings.map((warning) => `${file}: ${warning}`)
  printAndExit(lines.join('\n') || `${file} is in order`, lines.length > 0 ? 1 : 0)
}
