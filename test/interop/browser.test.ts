import { writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { describe, expect, onTestFinished, test } from 'vitest'
import { useChromium } from '../support/chromium.ts'
import { makeFolder } from '../support/folders.ts'
import { projectRoot } from '../support/processes.ts'
import { has } from '../support/programs.ts'

describe.runIf(has('chromium'))('in Chromium', () => {
  const visit = useChromium()

  // SCREENSHOTS=folder keeps the pictures, as for the one in the README.
  test.each([
    ['light', 780, 'rgb(251, 249, 244)'],
    ['dark', 360, 'rgb(23, 25, 29)'],
  ])('the sample is styled in %s, and fits %i pixels', async (colorScheme, width, background) => {
    const page = await visit([`${projectRoot}examples/capsule`, '--search'], {
      colorScheme,
      viewport: { width, height: 640 },
    })
    await page.getByRole('link', { name: 'What gemtext looks like' }).click()
    await page.getByRole('heading', { name: 'A heading', level: 2 }).waitFor()
    expect(await page.evaluate('getComputedStyle(document.body).backgroundColor')).toBe(background)
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width)
    await page.goto('/gemlog/2026-01-02-twins')
    await page.getByRole('img').evaluate((image) => image.decode())
    if (process.env.SCREENSHOTS)
      await page.screenshot({
        path: `${process.env.SCREENSHOTS}/${colorScheme}.png`,
        fullPage: true,
      })
  })

  test('a password is sent by POST, and stays out of the URL', async () => {
    const app = `import { App, reply } from 'propus'
      export default new App().get('/', (c) => (c.input ? '# Got ' + c.input : reply.sensitiveInput('Word')))`
    const page = await visit([`${makeFolder({ 'app.ts': app })}/app.ts`])
    await page.getByLabel('Word').fill('a+b é')
    await page.getByRole('button').click()
    await page.getByRole('heading', { name: 'Got a+b é' }).waitFor()
    expect(new URL(page.url()).search).toBe('')
  })

  test('80 columns fit on a desktop, right-to-left lines are mirrored, and own pictures load', async () => {
    const text = `=> dot.svg Dot\n* שלום\n* Hello\n\`\`\`\n${'0'.repeat(80)}`
    const folder = makeFolder({
      'index.gmi': text,
      'dot.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>',
    })
    const page = await visit([folder], { viewport: { width: 1280, height: 800 } })
    const seen = await page.evaluate(() => {
      const [pre, img] = ['pre', 'img'].map((name) => document.querySelector(name))
      const margins = [...document.querySelectorAll('ul:not(.links) li')].map(
        (item) => getComputedStyle(item).marginRight !== '0px',
      )
      return img.decode().then(() => [pre.scrollWidth - pre.clientWidth, margins, img.naturalWidth])
    })
    expect(seen).toEqual([0, [true, false], 9])
  })

  test('no page, HTML or SVG of a capsule runs script, and its feed is well-formed', async () => {
    const script = '<script>document.documentElement.setAttribute("ran", "yes")</script>'
    const folder = makeFolder({
      'index.gmi': `# ${script}\n${script}\n=> a 2024-01-01 ${script}\x00`,
      'a.html': script,
      'a.svg': `<svg xmlns="http://www.w3.org/2000/svg">${script}</svg>`,
      'a.xml': `<a xmlns="http://www.w3.org/1999/xhtml">${script}</a>`,
    })
    const page = await visit([folder])
    const feed = await (await page.request.get('/atom.xml')).text()
    const titleIn = (xml) =>
      new DOMParser().parseFromString(xml, 'text/xml').querySelector('entry title').textContent
    expect(await page.evaluate(titleIn, feed)).toBe(`${script}\uFFFD`)
    for (const path of ['/', '/a.html', '/a.svg', '/a.xml']) {
      await page.goto(path)
      expect(await page.evaluate('document.documentElement.getAttribute("ran")'), path).toBeNull()
    }
  })

  test.each([
    ['index.gmi', '', (title) => `# ${title}`],
    [
      'app.ts',
      'app.ts',
      (title) =>
        `import { App } from 'propus'\nexport default new App().get('/', () => '# ${title}')`,
    ],
  ])('dev reloads the page when %s changes', async (file, target, source) => {
    const folder = makeFolder({ [file]: source('Before') })
    const page = await visit(['dev', `${folder}/${target}`])
    expect(await page.title()).toBe('Before')
    writeFileSync(`${folder}/${file}`, source('After'))
    await expect.poll(() => page.title(), { timeout: 20_000 }).toBe('After')
  })

  test("dev --name gets the preview through a login, and another site's page cannot use that", async () => {
    const app = `import { App } from 'propus'
      import { passwordLogin } from 'propus/middleware'
      const login = passwordLogin({ check: (_, password) => password === 'right' })
      let deletions = 0
      export default new App().mount('/login', login.prompts)
        .get('/', login.required, (c) => '# ' + c.locals.account + ' deleted ' + deletions + '\\n=> /delete Delete')
        .get('/delete', login.required, () => '# Deletion ' + ++deletions)`
    const page = await visit(['dev', `${makeFolder({ 'app.ts': app })}/app.ts`, '--name', 'ann'])
    for (const [label, answer] of [
      ['Name', 'ann'],
      ['Password for ann', 'right'],
    ]) {
      await page.getByLabel(label).fill(answer)
      await page.getByRole('button').click()
    }
    await page.getByRole('link', { name: 'Delete' }).click()
    await page.getByRole('heading', { name: 'Deletion 1' }).waitFor()

    const target = page.url()
    const other = createServer((_, response) =>
      response
        .setHeader('content-type', 'text/html')
        .setHeader('referrer-policy', 'no-referrer')
        .end(`<link rel="prefetch" href="${target}?p"><img src="${target}?i"><iframe src="${target}?f"></iframe>
          <script type="speculationrules">{"prefetch":[{"urls":["${target}?s"]}]}</script>
          <a href="${target}">Link</a><form method="post" action="${target}"><button>Form</button></form>`),
    )
    await new Promise((resolve) => other.listen(0, '127.0.0.1', resolve))
    onTestFinished(() => other.close().closeAllConnections())
    for (const host of ['localhost', '127.0.0.1']) {
      for (const control of ['Link', 'Form']) {
        await page.goto(`http://${host}:${other.address().port}/`)
        await page.evaluate((url) => fetch(url, { mode: 'no-cors' }).then(() => {}), target)
        await page.getByText(control).click()
        await page.getByText('answers no other site').waitFor()
      }
    }
    await page.goto('/')
    expect(await page.title()).toBe('ann deleted 1')
  })
})
