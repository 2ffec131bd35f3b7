#!/usr/bin/env node
import { existsSync } from 'node:fs'
import { fail } from '../hosting/report.ts'
import { createProgram } from './program.ts'

const args = process.argv.slice(2)
const [first = '', second = ''] = args
// A folder with the name of either command is served, where the rest could not be meant for that command.
const isNoNew = first === 'new' && /^(-(?!-?(draft|h))|-(?=-hostname)|$)/.test(second)
const isNoBuild =
  first === 'build' &&
  /^(-|$)/.test(second) &&
  !args.some((arg) => /^(--out|--base|--help|-h)(=|$)/.test(arg))
const servesFolder = (isNoNew || isNoBuild) && existsSync(first)

await createProgram()
  .parseAsync(servesFolder ? ['serve', ...args] : args, { from: 'user' })
  .catch(fail)
