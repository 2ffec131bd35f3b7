// Runs on Bun: bun compile.mjs RUNTIME ARCH PACKED OUTFILE. It prints the folders of the packages that it took in.
import { readFileSync } from 'node:fs'
import manifest from '../../package.json' with { type: 'json' }

const [runtime, arch, packed, outfile] = process.argv.slice(2)

/** The first is what runs. The others are loaded by their paths: by apps, threads and forked processes. */
const entrypoints = [
  'dist/cli/executable.js',
  ...Object.values(manifest.exports).filter((path) => path.endsWith('.js')),
  ...[
    'markdown/thread',
    'store/sqlite/thread',
    'client/feeds/thread',
    'files/search/thread',
    'hosting/worker',
    'hosting/dev-server',
  ].map((name) => `dist/${name}.js`),
]

/** The bundler follows only a plain `require`. */
const followRequires = {
  name: 'follow requires',
  setup(build) {
    build.onLoad({ filter: new RegExp(`^${RegExp.escape(process.cwd())}/dist/`) }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll(
        'createRequire(import.meta.url)(',
        'require(',
      ),
      loader: 'js',
    }))
  },
}

const { metafile } = await Bun.build({
  entrypoints,
  root: 'dist',
  target: 'bun',
  format: 'esm',
  // So that each part is loaded on first use, as it is under Node.
  splitting: true,
  bytecode: true,
  external: ['jiti', 'libsql', 'node-sqlite3-wasm'],
  plugins: [followRequires],
  metafile: true,
  compile: {
    target: `bun-linux-${arch}`,
    executablePath: runtime,
    outfile,
    assets: [packed],
    // Nothing is ever fetched for an app, and no file in the current folder changes how the server runs.
    execArgv: ['--no-install'],
    autoloadDotenv: false,
    autoloadBunfig: false,
    // For an app's own imports.
    autoloadPackageJson: true,
    autoloadTsconfig: true,
  },
})

// What a package has bundled into its own dist/ has no manifest, and counts as part of that package.
const folders = Object.keys(metafile.inputs).flatMap(
  (path) =>
    /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path.replace(/\/dist\/node_modules\/.*/, ''))?.[0] ??
    [],
)
console.log(JSON.stringify([...new Set(folders)].sort()))
