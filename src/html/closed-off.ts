const EMPTY = ['br', 'hr', 'img']

/** Makes whole the start of some HTML that Propus wrote: it drops what was cut in two, and closes what is open. */
export function closedOff(start: string): string {
  const html = start.replace(/<[^<>]*$|&[#\w]{0,8}$|[\uD800-\uDBFF]$/, '')
  const closings: string[] = []
  for (const [, slash, name = ''] of html.matchAll(/<(\/?)(\w+)/g)) {
    if (slash) closings.pop()
    else if (!EMPTY.includes(name)) closings.push(`</${name}>`)
  }
  return html + closings.reverse().join('')
}
