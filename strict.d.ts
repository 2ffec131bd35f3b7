// Naming "propus/strict" under "types" in a tsconfig.json turns the stricter checks on. See docs/app.md.
import './dist/protocol/strictness.js'

declare module './dist/protocol/strictness.js' {
  interface Strictness {
    isOn: true
  }
}
