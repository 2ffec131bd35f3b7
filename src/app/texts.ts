// What Propus's own middleware says to visitors, and how an app rewords it.
import { warn } from '../warnings/warnings.ts'
import type { AppFrame } from './scope.ts'
import type { AnyContext } from './types.ts'

export const ENGLISH = {
  identityNeeded: () => 'Choose an identity to go on',
  identityExpired: () => 'Your certificate is out of date',
  identityNotAllowed: () => 'This certificate is not allowed here',
  linkNotYours: () => 'This link was not made for your identity. Go back, reload, and try again',

  answerInvalid: () => 'That is not valid',
  askAgain: ({ reason, question }: { reason: string; question: string }) => `${reason} ${question}`,
  formAlreadySent: () => 'This form has already been sent',
  formTakesNoUploads: () => 'Nothing was saved: this address asks questions, and takes no uploads',

  loginName: () => 'Name',
  loginPassword: ({ name }: { name: string }) => `Password for ${name}`,
  loginPasswordWrong: () => 'Wrong name or password',
  loginCode: () => 'The code from your other device',
  loginCodeWrong: () => 'That code is wrong, used or too old',
  loginNeeded: () => 'Log in first',
  loginNeededToUpload: ({ path }: { path: string }) =>
    `Nothing was saved. Log in first, at ${path}`,

  tokenNeeded: () => 'This upload needs a token',
  tokenWrong: () => 'The token is wrong',
  uploadTooLarge: ({ size, maxSize }: { size: number; maxSize: number }) =>
    `The upload is ${size} bytes; the limit is ${maxSize}`,
  uploadWrongType: ({ mime, accepted }: { mime: string; accepted: string[] }) =>
    `The upload is ${mime}; it must be ${accepted.join(' or ')}`,
  uploadsShut: () => 'Uploads are shut, because of a mistake in their settings',
}

type English = typeof ENGLISH

/** Other words for what the built-in middleware says. Each is a string, or a function of its details. */
export type Texts = { [Name in keyof English]?: string | English[Name] | undefined }

export type Rewording<C = AnyContext> = (c: C) => Texts | undefined

/** The words of the innermost app that has any for this text. */
export function textOf<Name extends keyof English>(
  c: AnyContext,
  name: Name,
  ...details: Parameters<English[Name]>
): string {
  const text = ownText(c, c.scope, name) ?? ENGLISH[name]
  return typeof text === 'function' ? Reflect.apply(text, undefined, details) : text
}

function ownText(
  c: AnyContext,
  frame: AppFrame | undefined,
  name: keyof Texts,
): Texts[keyof Texts] {
  if (!frame) return undefined
  const texts = frame.table.rewording?.(c)
  if (texts) checkTexts(texts)
  return texts?.[name] ?? ownText(c, frame.parent, name)
}

const unknownNames = new Set<string>()

function checkTexts(texts: Texts): void {
  if (texts instanceof Promise)
    throw new TypeError('The function given to reword must give its texts at once, not a promise')
  for (const name of Object.keys(texts)) {
    if (name in ENGLISH || unknownNames.has(name)) continue
    unknownNames.add(name)
    warn(`reword has no text "${name}". Its texts are: ${Object.keys(ENGLISH).join(', ')}`)
  }
}
