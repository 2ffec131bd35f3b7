// A folder with comments and likes. Start it with: npm run example:comments
// MODERATOR holds the fingerprint of the identity that approves comments.
import { fileURLToPath } from 'node:url'
import { App } from 'propus'
import { serveFiles } from 'propus/files'
import { commentsApp } from './comments.ts'

const FOLDER = fileURLToPath(new URL('capsule', import.meta.url))
const { MODERATOR } = process.env
if (!MODERATOR) console.warn('MODERATOR is not set, so nobody can approve a comment')

const app = new App()

app.mount('/comments', commentsApp(MODERATOR))
app.mount('/', serveFiles(FOLDER))

export default app
