import type { Mount } from '../../access/mounts.ts'
import { isWithin } from '../../disk/paths.ts'
import { GeminiError } from '../../protocol/gemini-error.ts'
import { segmentsOf } from '../../protocol/path.ts'
import type { Target } from '../../site/locate.ts'

/** Throws a 50 if the page that an upload names is another mount's. The first of `mounts` is the upload's own. */
export async function refuseOthersPage(mounts: Mount[], realPath: string, target: Target) {
  const [own, ...others] = mounts as [Mount, ...Mount[]]
  // A folder within this one that has its own rules for uploads decides for itself who may write.
  const ownsPage = ({ site, root }: Mount) =>
    site.options.ownsUploads &&
    root !== realPath &&
    isWithin(realPath, root) &&
    !isWithin(own.root, root)
  if (others.some(ownsPage)) throw new GeminiError(50, 'This page has another address for uploads')
  for (const other of others) {
    if (!(await answersFirst(other, own, target))) continue
    throw new GeminiError(
      50,
      'Readers get this address from another folder, which takes no uploads',
    )
  }
}

/** Whether a mount further down the URL would answer readers, who then never see what `own` has there. */
async function answersFirst({ path, site }: Mount, own: Mount, { names }: Target) {
  if (!path.startsWith(`${own.path}/`)) return false
  const between = segmentsOf(path.slice(own.path.length))
  if (!between.every((name, at) => name === names[at])) return false
  return site.has(names.slice(between.length))
}
