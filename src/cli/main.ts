#!/usr/bin/env node
import { existsSync } from 'node:fs'
import { fail } from '../hosting/report.ts'
import { createProgram } from './program.ts'

const args = process.argv.slice(2)
const [first = '', second = ''] = args
// A folder with the name of one of these commands is served, where the rest could not be meant for that command.
const isNoNew = first === 'new' && /^(-(?!-?(draft|h))|-(?=-hostname)|$)/.test(second)
const isNoBuild =
  first === 'build' &&
  /^(-|$)/.test(second) &&
  !args.some((arg) => /^(--out|--base|--help|-h)(=|$)/.test(arg))
const isSharedFlag = (arg: string, at: number) =>
  /^--(config|data-dir)(=|$)/.test(arg) || /^--(config|data-dir)$/.test(args[at - 1] ?? '')
const isNoBackup =
  first === 'backup' &&
  /^(-(?!h$|-help$)|$)/.test(args.find((arg, at) => at > 0 && !isSharedFlag(arg, at)) ?? '')
const servesFolder = (isNoNew || isNoBuild || isNoBackup) && existsSync(first)

await createProgram()
  .parseAsync(servesFolder ? ['serve', ...args] : args, { from: 'user' })
  .catch(fail)
