import { expect, test } from 'vitest'
import { makeFolder } from '../../test/support/folders.ts'
import { serveFiles } from '../files/index.ts'
import { App } from '../index.ts'
import { visitor } from '../testing/index.ts'

const root = makeFolder({
  '.meta':
    '\uFEFF# Comment\r\n**/*.de.gmi: ;lang=de\r\nplain.gmi:\r\nold: 31 /new#top\r\nhidden.gmi: 52 Gone # why\r\nbad.gmi: nonsense',
  'd/.meta': '*: text/plain; charset=koi8-r\nown.de.gmi = ;lang=de-CH',
  ...Object.fromEntries(
    ['a.gmi', 'plain.gmi', 'hidden.gmi', 'bad.gmi', 'e/a.de.gmi', 'd/a', 'd/own.de.gmi'].map(
      (name) => [name, 'a'],
    ),
  ),
})

test.each([
  ['/a', '20 text/gemini; lang=en'],
  ['/plain', '20 text/gemini'],
  ['/e/a.de.gmi', '20 text/gemini; lang=de'],
  ['/d/a', '20 text/plain; charset=koi8-r'],
  ['/d/own.de', '20 text/gemini; lang=de-CH'],
  ['/d/none', '51 Not found'],
  ['/old', '31 /new#top'],
  ['/hidden', '52 Gone'],
  ['/bad', '20 text/gemini; lang=en'],
  ['/.meta', '51 Not found'],
])('%s is %s', async (path, header) => {
  const { status, meta } = await visitor(
    new App().mount('/', serveFiles(root, { lang: 'en' })),
  ).get(path)
  expect(`${status} ${meta}`).toBe(header)
})
