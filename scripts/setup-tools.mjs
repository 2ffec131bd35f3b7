// Installs what is in tools/package.json, if it is missing or stale.
import { installIfStale } from './install.mjs'

installIfStale('tools')
