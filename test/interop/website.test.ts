// The mirror as a reader has it, judged by Chromium, axe-core and an HTML validator.
import { writeFileSync } from 'node:fs'
import axe from 'axe-core'
import { HtmlValidate } from 'html-validate'
import { describe, expect, test } from 'vitest'
import { useChromium } from '../support/chromium.ts'
import { makeFolder } from '../support/folders.ts'
import { has } from '../support/programs.ts'

const POST = `---
title: On tea
tags: [tea]
author: Ann
---
A [link](/log/) in a sentence, with \`code\`, *emphasis*, ==a highlight== and a note[^1].

## Kinds

- Green
  1. Sencha
  1. Matcha
- [x] Black

| | Kind | Heat |
|-|------|-----:|
| 1 | ${'Averylongword'.repeat(6)} | 80 |

> A quote

![A diagram](diagram.svg) [![](https://elsewhere.test/badge.svg)](https://elsewhere.test/)

\`\`\`js
${'const long = 1; '.repeat(9)}
\`\`\`

[^1]: The note.
`
const APP = `
  import { App } from 'propus'
  import { serveFiles } from 'propus/files'
  import { requireIdentity, requireInput } from 'propus/middleware'
  export default new App()
    .get('/ask', requireInput('Whatisyourfavouritedrink', { validate: () => 'No coffee' }), () => '')
    .get('/word', requireInput('Password', { sensitive: true }), () => '')
    .get('/me', requireIdentity(), () => '')
    .get('/live', async function* () { yield '# Live\\n'; await new Promise(() => {}) })
    .mount('/', serveFiles(new URL('site', import.meta.url).pathname, { search: true }))`
const COLOURS = [0, 1, 2, 3, 4, 5, 6, 7].map((n) => `\x1b[3${n}mcolour`).join(' ')
const capsule = () =>
  makeFolder({
    'app.ts': APP,
    'site/favicon.txt': '🫖',
    'site/index.gmi': `# Tea house\n=> log/diagram.svg A diagram\n=> titan://localhost/;edit Edit\n> שלום\n\`\`\`Colours\n${COLOURS}\n\`\`\``,
    'site/log/2026-01-01-tea.md': POST,
    'site/log/diagram.svg':
      '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="40"><path d="M9 9h70" stroke="#000"/></svg>',
    ...Object.fromEntries(
      Array.from({ length: 90 }, (_, at) => [
        `site/log/${2017 + (at % 9)}-01-01-${at}.gmi`,
        '# Borrowing tea',
      ]),
    ),
  })
const PATHS = [
  '/',
  '/log/',
  '/log/2026-01-01-tea',
  '/tags/tea',
  '/search',
  '/search?q=borr',
  '/ask',
  '/word',
  '/me',
  '/gone',
]

describe.runIf(has('chromium'))('the website', () => {
  const visit = useChromium()
  const visitCapsule = (options) => visit([`${capsule()}/app.ts`], options)
  const overflowOf = (page) => page.evaluate('document.documentElement.scrollWidth - innerWidth')

  test.each([
    ['light', 1280],
    ['dark', 1280],
    ['light', 360],
    // A phone at 200%.
    ['dark', 180],
  ])('passes axe-core in %s, and fits %i pixels', async (colorScheme, width) => {
    const page = await visitCapsule({ colorScheme, viewport: { width, height: 800 } })
    async function faultsNow() {
      await page.evaluate(axe.source)
      const { violations, passes } = await page.evaluate('axe.run()')
      expect(passes.length).toBeGreaterThan(10)
      const faults = violations.map(
        ({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`,
      )
      return (await overflowOf(page)) > 0 ? [...faults, 'it overflows'] : faults
    }
    for (const path of PATHS) {
      await page.goto(path)
      expect(await faultsNow(), path).toEqual([])
    }
    await page.goto('/ask')
    await page.getByLabel('drink').fill('coffee')
    await page.getByRole('button', { name: 'Send' }).click()
    await page.getByRole('alert').waitFor()
    expect([await page.getByLabel('drink').inputValue(), await faultsNow()]).toEqual(['coffee', []])
  })

  test('is valid HTML', async () => {
    const { request } = await visitCapsule()
    const validator = new HtmlValidate({
      root: true,
      extends: ['html-validate:standard', 'html-validate:a11y'],
      // This is a matter of style, and would have a labelled <pre> be a <figure>.
      rules: { 'prefer-native-element': 'off' },
    })
    const faultsIn = async (html) =>
      (await validator.validateString(html)).results.flatMap(({ messages }) =>
        messages.map(({ message }) => message),
      )
    expect(await faultsIn('<p><ul></p>')).not.toEqual([])
    for (const path of PATHS)
      expect(await faultsIn(await (await request.get(path)).text()), path).toEqual([])
  })

  test('on a phone, has home, the feed and the years in sight', async () => {
    const page = await visitCapsule({ viewport: { width: 360, height: 640 } })
    const isInSight = async (locator) => {
      const { y } = await locator.boundingBox()
      return y >= -1 && y < 600
    }
    await page.goto('/log/')
    for (const name of ['Tea house', 'Feed', '2019'])
      expect(await isInSight(page.getByRole('link', { name, exact: true })), name).toBe(true)
    await page.getByRole('link', { name: '2019', exact: true }).click()
    expect(await isInSight(page.getByRole('heading', { name: '2019' }))).toBe(true)

    await page.goto('/live', { waitUntil: 'commit' })
    await page.getByRole('heading', { name: 'Live' }).waitFor()
    await page.getByRole('link', { name: 'Tea house' }).click()
    await page.getByRole('heading', { name: 'Tea house' }).waitFor()
  })

  test('is searched from "Not found", at an address to share', async () => {
    const page = await visitCapsule()
    await page.goto('/gone')
    await page.getByRole('searchbox').fill('borr')
    await page.keyboard.press('Enter')
    await page.getByText('90 pages have').waitFor()
    expect(new URL(page.url()).search).toBe('?q=borr')
    await page.getByRole('link', { name: 'Next page' }).click()
    await page.getByText('These are 21 to 40').waitFor()
    expect(await page.getByRole('searchbox').inputValue()).toBe('borr')
  })

  test('gives a transparent diagram a light ground in the dark, and asks no other site for anything', async () => {
    const page = await visitCapsule({ colorScheme: 'dark' })
    const hosts = new Set()
    page.on('request', (request) => hosts.add(new URL(request.url()).hostname))
    await page.goto('/log/2026-01-01-tea')
    const diagram = page.getByAltText('A diagram')
    await diagram.scrollIntoViewIfNeeded()
    const ground = (image) => image.decode().then(() => getComputedStyle(image).backgroundColor)
    expect([await diagram.evaluate(ground), [...hosts]]).toEqual([
      'rgb(251, 249, 244)',
      ['localhost'],
    ])
  })

  test('in dev, reloads in eight tabs, and names a mistake in front matter', async () => {
    const folder = makeFolder({ 'index.md': '# Before' })
    const first = await visit(['dev', folder])
    const tabs = [first]
    while (tabs.length < 8) tabs.push(await first.context().newPage())
    for (const tab of tabs) await tab.goto('/')
    writeFileSync(`${folder}/index.md`, '---\ndate: yesterday\n---\n# After')
    for (const tab of tabs)
      await tab.getByRole('alert').getByText('"yesterday" in the front matter is no date').waitFor()

    const reader = await visit([folder])
    expect([await reader.title(), await reader.getByRole('alert').count()]).toEqual(['After', 0])
  })
})
