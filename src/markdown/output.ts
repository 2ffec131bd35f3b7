/** A text in the making, which knows where in the source each of its lines began. */
export class Output {
  text = ''
  number = 1
  readonly numbers = [1]
  readonly #source: string
  at = 0

  constructor(source: string) {
    this.#source = source
  }

  copyUpTo(end: number): void {
    const piece = this.#source.slice(this.at, end)
    for (const _ of piece.matchAll(/\n/g)) this.numbers.push(++this.number)
    this.text += piece
    this.at = end
  }

  replace(start: number, end: number, text: string): void {
    this.copyUpTo(start)
    const first = this.number
    this.number += this.#source.slice(start, end).split('\n').length - 1
    for (const [at] of text.split('\n').slice(1).entries())
      this.numbers.push(Math.min(first + at + 1, this.number))
    this.text += text
    this.at = end
  }
}
