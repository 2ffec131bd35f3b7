import { LRUCache } from 'lru-cache'
import { Dependencies } from '../../access/dependencies.ts'
import type { Pages } from '../../access/pages.ts'
import type { DiskLocation } from '../../site/folder.ts'

export type IsOpen = (file: DiskLocation) => true | Promise<boolean>

interface Known {
  files: WeakSet<DiskLocation>
  dependencies: Dependencies
}

/**
 * The pages that earlier searches found to have no rule on them. A search counts only what its visitor may
 * open, and judging a thousand pages takes far longer than finding them. What is shown is still judged anew.
 */
export class OpenFiles {
  readonly #byAddress = new LRUCache<string, Known>({ max: 16 })

  clear(): void {
    this.#byAddress.clear()
  }

  /** Runs `work` with a test of whether this visitor may see a file in a list. `address` is that of the search. */
  async use<T>(address: string, pages: Pages, work: (isOpen: IsOpen) => Promise<T>): Promise<T> {
    const { request } = pages
    const last = this.#byAddress.get(address)
    const known =
      last && (await request.agreesWith(last.dependencies))
        ? last
        : { files: new WeakSet<DiskLocation>(), dependencies: new Dependencies() }
    const added: DiskLocation[] = []
    async function judge(file: DiskLocation): Promise<boolean> {
      const { open, hasNoRules } = await pages.pageOf(file).peekForList()
      if (open && hasNoRules) added.push(file)
      return open !== undefined
    }
    const result = await work((file) => known.files.has(file) || judge(file))
    for (const file of added) known.files.add(file)
    known.dependencies.addVersionsOf(request.dependencies)
    this.#byAddress.set(address, known)
    return result
  }
}
