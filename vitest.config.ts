import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const source = fileURLToPath(new URL('src', import.meta.url))

export default defineConfig({
  resolve: {
    alias: [
      { find: /^propus$/, replacement: `${source}/index.ts` },
      { find: /^propus\/(\w+)$/, replacement: `${source}/$1/index.ts` },
    ],
  },
  test: {
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 30_000,
    hookTimeout: 30_000,
    // A poll waits for something to happen, and says nothing of how soon.
    expect: { poll: { timeout: 15_000 } },
    maxWorkers: 2,
    projects: [
      ...['node-24', 'bun', 'deno'].map((runtime) => ({
        extends: true,
        test: {
          name: `on-${runtime}`,
          include: ['test/wire/*.test.ts', 'test/interop/acme.test.ts'],
          env: { PROPUS_RUNTIME: runtime },
        },
      })),
      {
        extends: true,
        test: {
          name: 'release',
          include: ['test/{wire,release}/*.test.ts', 'test/interop/acme.test.ts'],
          env: { PROPUS_RUNTIME: 'executable' },
          testTimeout: 120_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'unit',
          include: [
            '{src,examples}/**/*.test.ts',
            'test/*.test.ts',
            'test/{wire,released}/**/*.test.ts',
          ],
        },
      },
      {
        extends: true,
        test: {
          name: 'interop',
          include: ['test/interop/*.test.ts'],
          testTimeout: 300_000,
          hookTimeout: 300_000,
        },
      },
    ],
  },
})
