// The words of every searched site, in SQLite's FTS5. It runs as a thread, so that no request waits for SQLite.
import { deflateRawSync, inflateRawSync } from 'node:zlib'
import { answerCalls } from '../../runtime/answer.ts'
import { collectBetweenJobs } from '../../runtime/garbage.ts'
import { contextIn } from './context.ts'
import { openSearchDatabase } from './database.ts'
import { type Term, termsOf } from './words.ts'

/** A word in a title or a tag counts as this many in the text. */
const TITLE_WEIGHT = 10

export interface SearchedPage {
  id: number
  title: string
  text: string
}

const database = openSearchDatabase()

function inTransaction(work: () => void): void {
  database.exec('BEGIN')
  try {
    work()
    database.exec('COMMIT')
  } catch (error) {
    // SQLite has already rolled back after some errors, such as a full disk.
    try {
      database.exec('ROLLBACK')
    } catch {}
    throw error
  }
}

function spaced(text: string): string {
  return termsOf(text).join(' ')
}

/** A page that has been removed meanwhile is empty. */
function pageOf(site: number, id: number): { titleTerms: string; text: string } {
  const [row] = database.all(`SELECT title, packed FROM texts_${site} WHERE id = ?`, [id])
  const text = row ? inflateRawSync(row.packed as Uint8Array).toString() : ''
  return { titleTerms: `${row?.title ?? ''}`, text }
}

/** `site` is a number, so it is safe in the name of a table. */
const methods = {
  create(site: number) {
    // The words are parted here, by their language, so SQLite has only to split at spaces.
    database.exec(`
      CREATE VIRTUAL TABLE temp.words_${site}
        USING fts5(title, text, content = '', tokenize = 'ascii');
      CREATE TABLE temp.texts_${site} (id INTEGER PRIMARY KEY, title TEXT, packed BLOB)`)
  },

  drop(site: number) {
    database.exec(`DROP TABLE IF EXISTS words_${site}; DROP TABLE IF EXISTS texts_${site}`)
  },

  add(site: number, pages: SearchedPage[]) {
    collectBetweenJobs()
    inTransaction(() => {
      for (const { id, title, text } of pages) {
        const sql = `INSERT INTO words_${site} (rowid, title, text) VALUES (?, ?, ?)`
        database.run(sql, [id, spaced(title), spaced(text)])
        const packed = deflateRawSync(text, { level: 1 })
        database.run(`INSERT INTO texts_${site} VALUES (?, ?, ?)`, [id, spaced(title), packed])
      }
    })
  },

  remove(site: number, ids: number[]) {
    inTransaction(() => {
      for (const id of ids) {
        const { titleTerms, text } = pageOf(site, id)
        // FTS5 is given the words again, so that it ranks as if the page had never been there.
        database.run(
          `INSERT INTO words_${site} (words_${site}, rowid, title, text) VALUES ('delete', ?, ?, ?)`,
          [id, titleTerms, spaced(text)],
        )
        database.run(`DELETE FROM texts_${site} WHERE id = ?`, [id])
      }
    })
  },

  /** The pages that have every term, the best first. A lower score is better. */
  find(site: number, terms: Term[], limit: number): { id: number; score: number }[] {
    // A term has only letters and digits, so quotes are enough to keep it from being an operator.
    const query = terms.map(({ word, isPrefix }) => `"${word}"${isPrefix ? '*' : ''}`).join(' ')
    const rows = database.all(
      `SELECT rowid AS id, bm25(words_${site}, ${TITLE_WEIGHT}, 1) AS score FROM words_${site}
        WHERE words_${site} MATCH ? ORDER BY score LIMIT ?`,
      [query, limit],
    )
    return rows.map(({ id, score }) => ({ id: Number(id), score: Number(score) }))
  },

  /** For each page, the part of a line that shows why it was found. */
  contexts(site: number, pages: Omit<SearchedPage, 'text'>[], terms: string[]) {
    return pages.map(({ id, title }) => contextIn(pageOf(site, id).text, terms, title))
  },
}

export type SearchApi = typeof methods

answerCalls(methods)
