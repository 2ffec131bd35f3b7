// A Markdown blog of the shape that real ones have.
import { times } from '../harness.mjs'
import { dayOf, seededText, VOCABULARY } from './text.mjs'

const [SMALLEST, LARGEST] = [2000, 30_000]
const AUTHORS = ['Ann Okafor', 'Bo Lindqvist', 'Chen Wei', 'Dara Núñez', 'The whole team']
const TAGS = VOCABULARY.slice(500, 540)
const FOOTER = '=> {previous} Older:\n=> {next} Newer:\n=> / Home\n'

/** Gives a function that writes one block of Markdown, whose links may lead to the files in `names`. */
function blockWriter({ random, between, pick, words }, names) {
  const some = (least, most, make) => times(between(least, most), make)
  const phrase = () => words(between(1, 4))
  const inlines = [
    () => `[${phrase()}](https://example.org/${words(1)}/${words(1)}.html)`,
    () => `\`${words(1)}()\``,
    () => `*${phrase()}*`,
    () => `[${phrase()}](${names[between(0, names.length - 1)]})`,
    () => `**${phrase()}**`,
  ]
  const sentence = () =>
    `${words(between(4, 14))} ${random() < 0.4 ? pick(inlines)() : phrase()} ${phrase()}.`
  const blocks = [
    () => some(2, 6, sentence).join('\n'),
    () => `## ${words(between(2, 6))}\n\n${some(2, 6, sentence).join('\n')}`,
    () => some(2, 7, () => `- ${sentence()}`).join('\n'),
    () =>
      `\`\`\`js\n${some(3, 14, () => `  const ${words(1)} = ${words(1)}(a < b && "c")`).join('\n')}\n\`\`\``,
    () => some(2, 5, (at) => `${at + 1}. ${sentence()}`).join('\n'),
    () => `> ${sentence()}`,
  ]
  return () => pick(blocks)()
}

/** Yields the name and the contents of each file. */
export function* blogFiles(posts = 750, seed = undefined) {
  const text = seededText(seed)
  const { random, between, pick, words } = text
  const names = times(posts, (at) => `${words(3).replaceAll(' ', '-')}-${at}.md`)
  const block = blockWriter(text, names)
  yield ['_footer.gmi', FOOTER]
  for (const [at, name] of names.entries()) {
    const tags = new Set(times(between(1, 4), () => pick(TAGS)))
    let post = `---
title: "${words(between(3, 8))}"
date: ${dayOf(at, posts)}
author: ${pick(AUTHORS)}
tags: [${[...tags].join(', ')}]
---
`
    // Most posts are short and a few are long: half are under 5.5 KB, and a tenth over 20 KB.
    const size = SMALLEST * (LARGEST / SMALLEST) ** (random() ** 1.5)
    while (post.length < size) post += `\n${block()}\n`
    yield [name, post]
  }
}
