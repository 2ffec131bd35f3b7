/** Runs `work` on each item, on `count` of them at a time. After a failure no more are begun, and those under way end first. */
export async function forEachConcurrently<T>(
  items: Iterable<T>,
  count: number,
  work: (item: T) => Promise<void>,
): Promise<void> {
  // A loop that throws closes a generator, and that ends the other loops too.
  const shared = (function* () {
    yield* items
  })()
  const loops = Array.from({ length: count }, async () => {
    for (const item of shared) await work(item)
  })
  await Promise.allSettled(loops)
  await Promise.all(loops)
}
