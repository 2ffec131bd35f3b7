// Compare a released type with today's. A call fails to compile if something has gone or narrowed.

type KeysOf<T> = T extends unknown ? keyof T : never
type ValueAt<T, K> = T extends unknown ? (K extends keyof T ? T[K] : never) : never
type Callable = (...args: never[]) => unknown
type Arguments<T> = T extends (...args: infer A) => unknown ? Required<A> : never

type Names<T> = T extends readonly unknown[]
  ? Extract<keyof T, number extends T['length'] ? number : `${number}`>
  : Exclude<keyof T, symbol>

/** The paths of the members and arguments that `Is` lacks. Assignability overlooks optional ones. */
type Lost<Was, Is, Path extends string = '', Depth extends 0[] = []> = Depth['length'] extends 5
  ? never
  : Was extends Callable
    ? Lost<Arguments<Was>, Arguments<Is>, Path, [...Depth, 0]>
    : Was extends object
      ? LostAt<Names<Was>, Was, Is, Path, [...Depth, 0]>
      : never

type LostAt<K, Was, Is, Path extends string, Depth extends 0[]> = K extends string | number
  ? K extends KeysOf<Is>
    ? Lost<Known<ValueAt<Was, K>>, ValueAt<Is, K>, `${Path}.${K}`, Depth>
    : `${Path}.${K}`
  : never
type Known<T> = unknown extends T ? never : T

type Proof<Was, Is> = [Lost<Was, Is>] extends [never] ? [] : [lost: Lost<Was, Is>]

/** For what programs are given: today's must do wherever the released one did. */
export declare function gives<Was, Is extends Was>(...proof: Proof<Was, Is>): void
/** For what programs hand over: the released one must still be accepted. */
export declare function takes<Was extends Is, Is>(...proof: Proof<Was, Is>): void
