import { readFile } from 'node:fs/promises'
import { loadApp } from '../../config/load-app.ts'
import { mediaTypeOf } from '../../disk/media-types.ts'
import { printAndExit } from '../../hosting/report.ts'
import { trace } from '../../testing/index.ts'

type Flags = Partial<
  Record<
    'input' | 'upload' | 'mime' | 'token' | 'name' | 'cert' | 'profile' | 'heapProfile',
    string
  >
>

export async function traceCommand(path: string, urls: string[], flags: Flags): Promise<void> {
  const { upload, cert, ...options } = flags
  const result = await trace(await loadApp(path), urls.at(-1) as string, {
    ...options,
    before: urls.slice(0, -1),
    identity: cert === undefined ? undefined : { cert },
    body: upload && (await readFile(upload)),
    mime: flags.mime ?? (upload && (await mediaTypeOf(upload))),
  })
  printAndExit(result.toString())
}
