import { chromium } from 'playwright-core'
import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { startPropus } from './processes.ts'
import { findProgram } from './programs.ts'

/** Runs a browser for the tests around the call. It gives the function that starts Propus and opens its front page. */
export function useChromium() {
  let browser
  beforeAll(async () => {
    const args = ['--disable-background-networking', '--disable-component-update', '--disable-quic']
    browser = await chromium.launch({ executablePath: findProgram('chromium'), args })
  })
  afterAll(() => browser.close())

  return async function visit(args, options) {
    const { stdout } = await startPropus([...args, '--web', '0'])
    const context = await browser.newContext({ baseURL: stdout.match(/Web +(\S+)/)[1], ...options })
    onTestFinished(() => context.close())
    const page = await context.newPage()
    await page.goto('/')
    return page
  }
}
