// A folder with comments and likes. Start it with: npm run example:comments
// MODERATOR holds the fingerprint of the identity that approves comments.
import { fileURLToPath } from 'node:url'
import { App } from 'propus'
import { serveFiles } from 'propus/files'
import { commentsApp } from './comments.ts'

const app = new App()

app.mount('/comments', commentsApp(process.env.MODERATOR))
app.mount('/', serveFiles(fileURLToPath(new URL('capsule', import.meta.url))))

export default app
