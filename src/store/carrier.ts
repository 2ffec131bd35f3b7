/** Takes messages to every process that serves an app, the sender's too, in one order. */
export interface Carrier {
  /** Resolves when messages can be heard, or cannot be for now. Gives the function that stops this. */
  listen(hear: (topic: string, text: string) => void): Promise<() => void>
  send(topic: string, text: string): Promise<void>
}
