import { Gemtext } from '../../gemtext/document.ts'

/** Joins those that have anything in them, with a blank line between. */
export function parted(...documents: (Gemtext | undefined)[]): Gemtext {
  const whole = new Gemtext()
  for (const document of documents) {
    if (!document || `${document}` === '') continue
    if (`${whole}` !== '' && !`${whole}`.endsWith('\n\n')) whole.text()
    whole.append(document)
  }
  return whole
}
