// Sites of many pages of 4 KB, with the parts of a config that go with them.
import { scratchFolder, times } from '../harness.mjs'
import { dayOf, seededText, VOCABULARY } from './text.mjs'

export const [USERS, ZONES] = [500, 500]

/** Only these few pages have this word, so a search for it shows whether the whole site was indexed. */
export const MARK = { word: 'needle', pages: 10 }

const SECTIONS = ['news', 'notes', 'reviews', 'recipes', 'travel', 'letters', 'projects']
const TAGS = VOCABULARY.slice(500, 700)

const gemtext = ({ words }) => `# ${words(4)}\n\n${times(10, () => words(80)).join('\n\n')}\n`

function markdown({ words, pick }, day) {
  const paragraph = () =>
    `${words(40)} *${words(2)}* ${words(28)} [${words(2)}](https://example.org/)`
  const matter = `title: ${words(4)}\ndate: ${day}\ntags: [${pick(TAGS)}, ${pick(TAGS)}]`
  return `---\n${matter}\n---\n\n## ${words(3)}\n\n${times(10, paragraph).join('\n\n')}\n`
}

/** Most pages lie in folders by section, year and month. Every tenth lies in a folder that may be a zone. */
function* siteFiles(pages, extension) {
  const text = seededText()
  const marked = new Set(times(MARK.pages, (at) => Math.floor((at * (pages - 1)) / 90) * 10))
  yield ['index.gmi', 'home']
  yield* times(ZONES, (at) => [`members/${at}/index.gmi`, 'members'])
  for (let at = 0; at < pages; at++) {
    const day = dayOf(at, pages)
    const folder =
      at % 10 === 9
        ? `members/${Math.floor(at / 10) % ZONES}`
        : `${text.pick(SECTIONS)}/${day.slice(0, 4)}/${day.slice(5, 7)}`
    const page = extension === '.md' ? markdown(text, day) : gemtext(text)
    yield [`${folder}/page-${at}${extension}`, marked.has(at) ? `${page}\n${MARK.word}\n` : page]
  }
}

/** Each user has a gemlog with no index, so the server has to make the front page. */
function* userFiles(pages) {
  const text = seededText(1966)
  const count = Math.max(pages, USERS)
  for (let at = 0; at < count; at++) {
    yield [`user${at % USERS}/public_gemini/${dayOf(at, count)}-post-${at}.gmi`, gemtext(text)]
  }
}

/** Writes a site, and gives its folder. Only Markdown pages have front matter and tags. */
export const largeSite = (pages, extension = '.gmi') => scratchFolder(siteFiles(pages, extension))

/** Writes the users' folders, and gives the table that serves them. */
export const usersTable = (pages) =>
  `[[host.path]]\nat = "/"\nusers = "${scratchFolder(userFiles(pages))}/*/public_gemini"\n`

export const ZONE_TABLES = times(
  ZONES,
  (at) => `[[host.path]]\nat = "/members/${at}"\nidentity = true\n`,
).join('')
