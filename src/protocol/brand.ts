/**
 * Makes `instanceof` hold across two copies of Propus, as when a global command serves an app that
 * has its own installed.
 */
export function brand(type: abstract new (...args: never[]) => object, name: string): void {
  const mark = Symbol.for(`propus.${name}`)
  Object.defineProperty(type.prototype, mark, { value: true })
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: { prototype: object }, value: unknown) {
      if (typeof value !== 'object' || value === null) return false
      const isSubclass = this !== type
      return isSubclass ? Object.prototype.isPrototypeOf.call(this.prototype, value) : mark in value
    },
  })
}
