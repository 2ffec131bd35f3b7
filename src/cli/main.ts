#!/usr/bin/env node
import { existsSync } from 'node:fs'
import { fail } from '../hosting/report.ts'
import { createProgram } from './program.ts'

const args = process.argv.slice(2)
// A folder of this name could be served so before there was such a command.
const servesNew =
  args[0] === 'new' &&
  /^(-(?!-?(draft|h))|-(?=-hostname)|$)/.test(args[1] ?? '') &&
  existsSync('new')

await createProgram()
  .parseAsync(servesNew ? ['serve', ...args] : args, { from: 'user' })
  .catch(fail)
