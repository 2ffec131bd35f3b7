// Only root can give a file away. So what the server writes in a user's folder is opened to whoever may write to that folder.
import { constants, type Stats } from 'node:fs'
import { type FileHandle, open, stat } from 'node:fs/promises'
import { inheritAccess } from './durable-write.ts'

const { S_IWGRP, S_IWOTH } = constants
const [SET_GROUP, STICKY] = [0o2000, 0o1000]

interface Surroundings {
  /** The user whose site it is. A folder in that may be the server's. */
  owner: number
  folder: Stats
  /** The file whose place it takes. */
  replaced: Stats | undefined
}

/** With an ACL, the group's bits stand for every named user. */
export async function shareFile(file: FileHandle, { owner, folder, replaced }: Surroundings) {
  const mode = replaced?.mode ?? 0o644
  await inheritAccess(file, { uid: owner, gid: (replaced ?? folder).gid, mode }, 0o666)
  if ((await file.stat()).uid === owner) return
  const forGroup = folder.mode & S_IWGRP ? 0o060 : 0
  const forOthers = folder.mode & S_IWOTH && !(folder.mode & STICKY) ? 0o006 : 0
  await inheritAccess(file, { ...folder, mode: mode | forGroup | forOthers }, 0o666)
}

/** For a folder that has just been made. */
export async function shareFolder(path: string): Promise<void> {
  // Not by `join`, since the path may be one that stands for an open folder.
  const [own, parent] = [await stat(path), await stat(`${path}/..`)]
  const mode = parent.mode | 0o755
  // An ACL has seen to it already, and a change of mode could cost it the bit that hands its group down.
  if (own.uid !== 0 && own.gid === parent.gid && (own.mode & 0o777) === (mode & 0o777)) return
  const made = await open(path)
  try {
    await inheritAccess(made, { ...parent, mode }, 0o777 | STICKY)
    // The systemd unit forbids this bit, and files are given their group without it.
    if (mode & SET_GROUP) await made.chmod(mode & 0o7777).catch(() => {})
  } finally {
    await made.close()
  }
}
