#!/usr/bin/env node
import { fail } from '../hosting/report.ts'
import { createProgram } from './program.ts'

await createProgram().parseAsync().catch(fail)
