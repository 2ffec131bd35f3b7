// A feed aggregator: visitors add gemlogs, and it lists their newest posts. Start it with: npm run example:aggregator
// ALLOW_PRIVATE=1 lets it read capsules on your own machine and network. Never set that in public.
import { crawler } from 'propus/client'
import { aggregator } from './aggregator.ts'

export default aggregator(crawler({ allowPrivate: process.env.ALLOW_PRIVATE === '1' }))
