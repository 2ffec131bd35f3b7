/** Why a request is turned away before any app sees it. */
export class Refusal {
  readonly status: number
  /** Sent to the client. */
  readonly reason: string
  /** For the operator's log alone. */
  readonly advice: string | undefined

  constructor(status: number, reason: string, advice?: string) {
    this.status = status
    this.reason = reason
    this.advice = advice
  }
}

export function badRequest(reason: string): Refusal {
  return new Refusal(59, reason)
}
