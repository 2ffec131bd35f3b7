import { parentPort } from 'node:worker_threads'
import { errorCode } from '../disk/errors.ts'
import { messageOf } from '../protocol/printable.ts'

export type Methods = Record<string, (...values: never[]) => unknown>

export interface Call {
  id: number
  name: string
  values: unknown[]
}

export interface Answer {
  id: number
  value?: unknown
  error?: { message: string; code: string | undefined }
}

/** For a module that runs as a `Thread`: offers these functions to the one that started it. */
export function answerCalls(methods: Methods): void {
  const send = (answer: Answer) => parentPort?.postMessage(answer)
  parentPort?.on('message', async ({ id, name, values }: Call) => {
    try {
      send({ id, value: await methods[name]?.(...(values as never[])) })
    } catch (error) {
      send({ id, error: { message: messageOf(error), code: errorCode(error) } })
    }
  })
}
