import { commandsOf, program } from './commands.mjs'

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`
const namesOf = ({ commands }) => commands.map((command) => command.name())
const flagsOf = ({ options }) => options.map(({ long }) => long)

/** The cases of a shell's `case`, on the words so far. With no command named, it is `serve`. */
function cases() {
  const all = commandsOf().toSorted((a, b) => b.words.length - a.words.length)
  const serve = all.find(({ words }) => words[0] === 'serve')
  const row = (pattern, flags, commands) =>
    `    ${pattern}) flags=${quoted(flags.join(' '))} names=${quoted(commands.join(' '))} ;;`
  return [
    row("' '", ['--version', ...flagsOf(serve)], namesOf(program)),
    ...all.map((each) =>
      row(`${quoted(`${each.words.join(' ')} `)}*`, flagsOf(each), namesOf(each.command)),
    ),
    row('*', flagsOf(serve), []),
  ].join('\n')
}

export const bashCompletion = () => `_propus() {
  local word=\${COMP_WORDS[COMP_CWORD]} flags names
  case "\${COMP_WORDS[*]:1:COMP_CWORD-1} " in
${cases()}
  esac
  [[ $word == -* ]] || flags=$names
  mapfile -t COMPREPLY < <(compgen -W "$flags" -- "$word")
}
complete -o default -F _propus propus
`

export const zshCompletion = () => `#compdef propus
local flags names
case "\${words[2,CURRENT-1]} " in
${cases()}
esac
if [[ $PREFIX == -* ]]; then
  compadd -- \${=flags}
else
  compadd -- \${=names}
  _files
fi
`

export function fishCompletion() {
  const complete = (condition, what, description) =>
    `complete -c propus -n ${quoted(condition)} ${what} -d ${quoted(description)}\n`
  const seen = (words) => words.map((word) => `__fish_seen_subcommand_from ${word}`).join('; and ')
  return commandsOf()
    .flatMap(({ words, command, options }) => {
      const others = namesOf(program).filter((name) => name !== 'serve')
      const isChosen = words[0] === 'serve' ? `not ${seen([others.join(' ')])}` : seen(words)
      return [
        complete(
          seen(words.slice(0, -1)) || '__fish_use_subcommand',
          `-a ${command.name()}`,
          command.description(),
        ),
        ...options.map(({ long, required, description }) =>
          complete(isChosen, `-l ${long.slice(2)}${required ? ' -r' : ''}`, description),
        ),
      ]
    })
    .join('')
}
