import { InvalidArgumentError, Option } from 'commander'

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER) {
  const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`
  return (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text)
    throw new InvalidArgumentError(`It must be a whole number ${range}.`)
  }
}

export const portNumber = wholeNumber(0, 65535)

export function dataDirFlag(): Option {
  return new Option('--data-dir <dir>', 'where certificates and other data are kept')
}
