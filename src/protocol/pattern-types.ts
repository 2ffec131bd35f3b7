// What the compiler reads out of a route pattern.

import type { IfStrict } from './strictness.ts'

type Characters<S, Found = never> = S extends `${infer C}${infer Rest}`
  ? Characters<Rest, Found | C>
  : Found
type Letter = Characters<'abcdefghijklmnopqrstuvwxyz'>
type NameCharacter = Letter | Uppercase<Letter> | Characters<'0123456789_'>
type ReadName<S, Name extends string = ''> = S extends `${infer C extends NameCharacter}${infer R}`
  ? ReadName<R, `${Name}${C}`>
  : [Name, S]
/** What follows the bracket that closes a constraint. */
type AfterConstraint<S, Depth extends 0[] = []> = S extends `\\${string}${infer Rest}`
  ? AfterConstraint<Rest, Depth>
  : S extends `[${string}]${infer Rest}`
    ? AfterConstraint<Rest, Depth>
    : S extends `(${infer Rest}`
      ? AfterConstraint<Rest, [...Depth, 0]>
      : S extends `)${infer Rest}`
        ? Depth extends [0, ...infer Less extends 0[]]
          ? AfterConstraint<Rest, Less>
          : Rest
        : S extends `${string}${infer Rest}`
          ? AfterConstraint<Rest, Depth>
          : ''

type Bare<S> = S extends `(${infer Rest}` ? AfterConstraint<Rest> : S

type IsWord<S> = S extends `${NameCharacter | '-'}${infer Rest}`
  ? Rest extends ''
    ? true
    : IsWord<Rest>
  : false
type Alternatives<S> = S extends `${infer First}|${infer Rest}` ? First | Alternatives<Rest> : S

/** A constraint that only lists words, as "(en|fr)" does, gives their union. */
type ValueOf<S> = S extends `(${infer Expression})${string}`
  ? false extends IsWord<Alternatives<Expression>>
    ? string
    : IfStrict<Alternatives<Expression>, string>
  : string

type WildcardParam<S> = S extends `${string}(.${'*' | '+'})`
  ? { '*': string }
  : S extends `${string}*${infer Name}`
    ? { [K in Name extends '' ? '*' : Name]: string }
    : unknown

type Named<S> = S extends `${string}:${infer After}`
  ? ReadName<After> extends [infer Name extends string, infer Rest]
    ? Bare<Rest> extends '?'
      ? { [K in Name]?: ValueOf<Rest> }
      : { [K in Name]: ValueOf<Rest> } & (Bare<Rest> extends '*' ? unknown : Named<Bare<Rest>>)
    : never
  : WildcardParam<S>

type Flatten<T> = { [K in keyof T]: T[K] }

/** The parameters of a route pattern: `ParamsOf<'/posts/:id'>` is `{ id: string }`. */
export type ParamsOf<P extends string> = string extends P
  ? Record<string, string | undefined>
  : Flatten<Named<P>>
