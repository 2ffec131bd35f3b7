import { fileURLToPath } from 'node:url'
import { messageOf } from '../protocol/printable.ts'
import { ownModule } from './own-files.ts'

/** The message, and the place in the user's own code that the stack would have shown. */
export function messageWithPlace(error: unknown): string {
  const ownFolder = fileURLToPath(ownModule('.'))
  const stack = error instanceof Error ? (error.stack ?? '') : ''
  const place = [...stack.matchAll(/^ +at .*?(?:file:\/\/)?(\/[^()]*:\d+):\d+\)?$/gm)]
    .map(([, found]) => found as string)
    .find(
      (found) => !found.startsWith(ownFolder) && !/node_modules|^\/(modules|process)/.test(found),
    )
  const message = messageOf(error).replace(/\nRequire stack:.*/s, '')
  return place ? `${message} (${place})` : message
}
