/** How much of a site is kept in memory. docs/limits.md says what happens beyond each. */
export const SITE_LIMITS = {
  /** What a scan of the folder takes in. */
  folders: 100_000,
  entries: 1_000_000,
  symlinks: 10_000,
  /** Each watch costs memory, and the system has only so many for all of a user's programs. */
  watches: 8000,
  /** The entries of a folder that can be listed for a reader. */
  children: 100_000,
  /** The files of lists, tags and search, and the characters of their titles, tags and permalinks. */
  files: 100_000,
  characters: 32 * 1024 * 1024,
  /** No list has so many files, so only a crawl of a larger site comes to this. */
  records: 250_000,
  searchedCharacters: 1024 * 1024 * 1024,
}

export type SiteLimits = typeof SITE_LIMITS

/** One user can then fill only a small part of what a process keeps for all. */
export const USER_LIMITS: SiteLimits = {
  folders: 10_000,
  entries: 50_000,
  symlinks: 1000,
  watches: 1000,
  children: 50_000,
  files: 20_000,
  characters: 4 * 1024 * 1024,
  records: 30_000,
  searchedCharacters: 32 * 1024 * 1024,
}
