import { randomBytes } from 'node:crypto'
import { link, open, rename, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { errorCode } from './errors.ts'

export type Contents = string | Uint8Array | AsyncIterable<Uint8Array>

/** Starts with a dot, so that a draft is never served or listed, even one that a crash left. */
export const DRAFT_PREFIX = '.propus-draft-'

function draftPath(folder: string): string {
  return join(folder, DRAFT_PREFIX + randomBytes(8).toString('hex'))
}

/** Writes a new file and waits until it is on the disk. */
async function writeSynced(path: string, contents: Contents, mode: number): Promise<void> {
  const file = await open(path, 'wx', mode)
  try {
    await writeFile(file, contents)
    await file.sync()
  } finally {
    await file.close()
  }
}

/** Makes a rename or a new name in `folder` survive a power cut. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return
  const handle = await open(folder)
  await handle.sync().finally(() => handle.close())
}

/** Runs `use` on a synced draft in `folder`, and leaves no draft behind. */
export async function withDraft<T>(
  { folder, contents, mode }: { folder: string; contents: Contents; mode: number },
  use: (draft: string) => Promise<T>,
): Promise<T> {
  const draft = draftPath(folder)
  try {
    await writeSynced(draft, contents, mode)
    return await use(draft)
  } finally {
    await rm(draft, { force: true })
  }
}

/** Readers see the old file or the whole new one, whenever the process may die. */
export async function replaceFile(path: string, contents: Contents, mode = 0o644): Promise<void> {
  await withDraft({ folder: dirname(path), contents, mode }, (draft) => rename(draft, path))
  await syncFolder(dirname(path))
}

/** Makes a whole file unless it exists, and tells whether it did. Of racing processes one wins. */
export async function createFile(path: string, contents: Contents, mode = 0o644): Promise<boolean> {
  try {
    await withDraft({ folder: dirname(path), contents, mode }, (draft) => link(draft, path))
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false
    throw error
  }
  await syncFolder(dirname(path))
  return true
}
