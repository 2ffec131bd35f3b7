import { createProgram } from '../../dist/cli/program.js'

export const program = createProgram()

/** Each command below this one, with the words that lead to it, as its own help has it. */
export function commandsOf(parent = program, before = []) {
  return parent.commands.flatMap((command) => {
    const words = [...before, command.name()]
    const options = command.createHelp().visibleOptions(command)
    return [{ words, command, options }, ...commandsOf(command, words)]
  })
}
