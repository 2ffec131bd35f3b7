import { recordOf } from '../app/logging/request-record.ts'
import { withTraits } from '../app/routing/traits.ts'
import type { Handler } from '../app/types.ts'
import { warnOfUnknownOptions } from '../warnings/options.ts'
import { createRequestLog, type LogOptions } from './request-log.ts'

/**
 * Writes a line for each request once its reply has been sent. Input and tokens are never in it.
 *
 * @example
 * app.use(logger({ to: 'access.log' }))
 */
export function logger(options: LogOptions = {}): Handler {
  warnOfUnknownOptions('logger', options, ['to', 'format', 'addresses'])
  const log = createRequestLog(options)
  return withTraits<Handler>({ role: 'helper' }, function logger({ exchange }) {
    if (exchange.depth > 0) return
    const startedAt = performance.now()
    exchange.onFinish((delivery) => log.add(recordOf(exchange, delivery, startedAt)))
  })
}
