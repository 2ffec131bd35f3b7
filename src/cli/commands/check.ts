import { isModulePath, loadApp } from '../../config/load-app.ts'
import { statToServe } from '../../disk/errors.ts'
import type { FileOptions } from '../../files/index.ts'
import { loadWithWarnings, reportOn } from '../checks/app.ts'
import { checkFolder } from '../checks/folder.ts'

interface Flags extends FileOptions {
  static?: string
  hostname?: string[]
  config?: string
  dataDir?: string
}

export async function checkCommand(
  target = '.',
  { config, dataDir, hostname = [], static: beneath, ...options }: Flags,
): Promise<void> {
  if (config !== undefined)
    return (await import('../checks/config.ts')).checkConfig(config, dataDir)
  if (statToServe(target).isDirectory())
    return checkFolder(target, { options, hostnames: hostname, beneath })
  if (!isModulePath(target))
    throw new Error(`Cannot check ${target}: it is not a folder or an app module`)
  const [, warnings] = await loadWithWarnings(() => loadApp(target))
  reportOn(target, warnings)
}
