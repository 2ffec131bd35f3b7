// Lists what the command and the config file accept, a line for each fact. Given a built release, its
// lines are what commands.txt and config-keys.txt hold.
import * as v from 'valibot'

const FLAG_VALUES = ['0', '1', '256', '65535', '2000000', 'auto', 'text']
const CONFIG_VALUES = [true, false, 0, 0.5, 1, 51, 256, 65535, 1e9, 'text', ['a', 'b'], { a: 'b' }]

export function commandLines(command, name = 'propus') {
  const given = command.registeredArguments.map((argument) => argument.required)
  const isOpenEnded = command.registeredArguments.some((argument) => argument.variadic)
  const counts = [0, 1, 2, 3].filter(
    (count) => count >= given.filter(Boolean).length && (isOpenEnded || count <= given.length),
  )
  const needed = command.options.filter((option) => option.mandatory).map(({ long }) => long)
  return [
    ...counts.map((count) => [name, ...needed, ...Array(count).fill('ARGUMENT')].join(' ')),
    ...(command._defaultCommandName ? [`${name} = ${command._defaultCommandName}`] : []),
    ...command.options.flatMap((option) => flagLines(option, name)),
    ...command.commands.flatMap((inner) => commandLines(inner, `${name} ${inner.name()}`)),
  ]
}

function flagLines({ short, long, required, parseArg }, name) {
  const accepts = (value) => {
    try {
      parseArg?.(value)
      return true
    } catch {
      return false
    }
  }
  const values = FLAG_VALUES.filter(accepts)
  const usual = values.length === FLAG_VALUES.length ? ['ANY'] : values
  const flags = [...(short ? [`${name} ${short} = ${long}`] : [])]
  return [...flags, ...(required ? usual : ['']).map((value) => `${name} ${long} ${value}`.trim())]
}

export function configLines(schema, path = '') {
  const forms = formsOf(schema)
  const words = forms.flatMap((form) => form.options ?? [])
  const accepted = [...CONFIG_VALUES, ...words].filter((value) => v.is(schema, value))
  const inner = forms.flatMap((form) => {
    const entries = form.entries ?? form.item?.entries ?? {}
    return Object.entries(entries).flatMap(([key, value]) =>
      configLines(value, path ? `${path}.${key}` : key),
    )
  })
  return [...new Set([...accepted.map((value) => `${path} = ${JSON.stringify(value)}`), ...inner])]
}

function formsOf(schema) {
  if (v.isOfType('lazy', schema)) return [{}, 'auto'].map((value) => schema.getter(value))
  return schema.wrapped ? formsOf(schema.wrapped) : [schema]
}
