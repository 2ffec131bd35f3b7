// Converts the pages that would hold other requests up.

import { answerCalls } from '../runtime/answer.ts'
import { collectBetweenJobs } from '../runtime/garbage.ts'
import type { Fields, Syntax } from './converted.ts'
import { convert } from './converter.ts'
import { Budget, LIMITS } from './limits.ts'

const methods = {
  convert(source: string, fields: Fields, syntax: Syntax) {
    collectBetweenJobs()
    return convert(source, fields, new Budget(LIMITS), syntax)
  },
}

export type MarkdownApi = typeof methods

answerCalls(methods)
