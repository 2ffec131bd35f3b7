/** Gives what a link is to become, or nothing if it is to be left out. */
export type ChangeLink = (link: string) => string | undefined

/** Gives a document with each of its links changed. All else in it stays as it is. */
export type MapLinks = (text: string, change: ChangeLink) => string
