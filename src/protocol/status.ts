export const STATUS_NAMES = {
  10: 'Input',
  11: 'Sensitive input',
  20: 'Success',
  30: 'Temporary redirect',
  31: 'Permanent redirect',
  40: 'Temporary failure',
  41: 'Server unavailable',
  42: 'Application error',
  43: 'Proxy error',
  44: 'Slow down',
  50: 'Permanent failure',
  51: 'Not found',
  52: 'Gone',
  53: 'Proxy request refused',
  59: 'Bad request',
  60: 'Certificate required',
  61: 'Certificate not authorized',
  62: 'Certificate not valid',
} as const

/** As many in a row as the specification lets a client follow. */
export const MAX_REDIRECTS = 5

export type Status = keyof typeof STATUS_NAMES

export function isStatus(code: number): code is Status {
  return typeof code === 'number' && code in STATUS_NAMES
}

/** The first digit, which is all that a client needs to understand. */
export function statusClass(code: number): number {
  return Math.floor(code / 10)
}

const HTTP_KIN: Record<number, number> = {
  10: 200,
  11: 200,
  20: 200,
  30: 302,
  31: 301,
  40: 503,
  41: 503,
  42: 500,
  43: 502,
  44: 429,
  50: 400,
  51: 404,
  52: 410,
  53: 421,
  59: 400,
  60: 401,
  61: 403,
  62: 403,
}

/** The nearest status that HTTP has. */
export function httpStatusOf(code: number): number {
  return HTTP_KIN[code] ?? 500
}
