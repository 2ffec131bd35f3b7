#!/usr/bin/env node
import { createProgram } from './program.ts'
import { fail } from './report.ts'

await createProgram().parseAsync().catch(fail)
