// Converts the pages that would hold other requests up.

import { answerCalls } from '../runtime/answer.ts'
import { collectBetweenJobs } from '../runtime/garbage.ts'
import type { ConvertOptions, Fields } from './converted.ts'
import { convert } from './converter.ts'
import { Budget, IN_BATCH, LIMITS } from './limits.ts'

const methods = {
  convert(source: string, fields: Fields, options: ConvertOptions) {
    collectBetweenJobs()
    return convert(source, fields, new Budget(LIMITS), options)
  },
  convertInBatch(source: string, fields: Fields, options: ConvertOptions) {
    return convert(source, fields, new Budget(IN_BATCH), options)
  },
}

export type MarkdownApi = typeof methods

answerCalls(methods)
