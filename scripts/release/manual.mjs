import { commandsOf, program } from './commands.mjs'

const roff = (text) => text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replace(/^[.']/, '\\&$&')
const entry = (term, text) => `.TP\n\\fB${roff(term)}\\fR\n${roff(text)}`

/** The man page, made from the command's own help. */
export function manualPage() {
  const commands = commandsOf().map(({ words, command, options }) =>
    [
      `.SS ${roff(`propus ${words.join(' ')} ${command.usage()}`)}`,
      roff(command.description()),
      ...command.registeredArguments
        .filter(({ description }) => description)
        .map((each) => entry(each.name(), each.description)),
      ...options
        .filter(({ long }) => long !== '--help')
        .map(({ flags, description }) => entry(flags, description)),
    ].join('\n'),
  )
  return [
    `.TH PROPUS 1 "" "Propus ${program.version()}"`,
    '.SH NAME\npropus \\- a server for the Gemini protocol',
    '.SH SYNOPSIS\n\\fBpropus\\fR [\\fIcommand\\fR] [\\fIoptions\\fR] [\\fIdir\\fR]',
    `.SH DESCRIPTION\n${roff(program.description())}`,
    '.SH COMMANDS',
    ...commands,
    '.SH FILES',
    entry('/etc/propus/propus.toml', 'the config of the service'),
    entry('/var/lib/propus', 'its keys and data'),
    entry('/usr/share/doc/propus/', 'the manual, in Markdown'),
    '',
  ].join('\n')
}
