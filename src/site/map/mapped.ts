import type { List, Placement } from '../../generators/generator.ts'
import type { IndexedFile } from '../catalogue.ts'

/** A file that a tool's site publishes, or will once nothing holds it back. Only a page has `metadata`. */
export interface MappedFile extends IndexedFile {
  placement: Placement
  /** Its path from the content's root, where that lies within the served folder. */
  contentPath: string | undefined
}

export interface MappedList extends Omit<List, 'head' | 'parent'> {
  /** The real path of its folder, if that lies in the served one. */
  diskFolder: string | undefined
  head: MappedFile | undefined
  /** Its head is the author's own index, which is shown as it is written. */
  isWritten: boolean
  parent: MappedList | undefined
  lists: MappedList[]
  /** Its pages that have no date, in their order, and those that have one, newest first. */
  pages: MappedFile[]
  posts: MappedFile[]
  /** For a front page: the posts of all the lists that it leads to, newest first. */
  allPosts: MappedFile[]
}

/** Something that an author should know, about a path from the site's own root. */
export interface MapNote {
  path: string
  line?: number | undefined
  message: string
}
