import { writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { makeTree, post } from '../../../test/support/capsule.ts'
import { Folder } from '../folder.ts'
import { SiteIndex } from '../site-index.ts'
import { interimMapOf, mapOf } from './current.ts'

const HUGO = { 'hugo.toml': '', 'content/a.md': post('title: A'), 'content/b.md': post('title: B') }
const GEMPOST = { 'gempost.yaml': '', 'posts/a.gmi': '', 'posts/a.yaml': 'title: A' }

test.each([
  ["another page's text", HUGO, 'content/b.md', post('title: B', 'More.'), true, true],
  ["another page's front matter", HUGO, 'content/b.md', post('slug: c'), true, false],
  ['a new page', HUGO, 'content/c.md', post('title: C'), true, false],
  ["the page's own front matter", HUGO, 'content/a.md', post('slug: c'), false, false],
  ['a new section', HUGO, 'content/_index.md', post('cascade: {draft: true}'), false, false],
  ['the config', HUGO, 'hugo.toml', 'ignoreFiles = ["a.md"]', false, false],
  ['a file of data', GEMPOST, 'posts/a.yaml', 'draft: true', false, false],
])(
  'after a change to %s, the last map is used only as far as it is right',
  async (_, files, name, text, standsIn, stays) => {
    const root = makeTree(files)
    const index = new SiteIndex(new Folder(root, {}), undefined)
    const catchUp = () => index.isCurrent(true) || index.update()
    await catchUp()
    const last = await mapOf(index)
    writeFileSync(`${root}/${name}`, text)
    await catchUp()
    const interim = await interimMapOf(index, files === HUGO ? '/a/' : '/posts/a.gmi')
    expect([interim === last, (await mapOf(index)) === last]).toEqual([standsIn, stays])
    index.close()
  },
)
