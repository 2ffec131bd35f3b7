/** Gives what a link is to become, or nothing if it is to be left out. */
export type ChangeLink = (link: string) => string | undefined

/** Gives a document with each of its links changed. All else in it stays as it is. */
export type MapLinks = (text: string, change: ChangeLink) => string

const NOT_ASCII = /[^ -~]/

/** Takes each byte for one character, which is quicker than decoding, and is safe in any encoding. */
export function mapLinksInBytes(bytes: Buffer, mapLinks: MapLinks, change: ChangeLink): string {
  return mapLinks(bytes.toString('latin1'), (typed) => {
    const link = NOT_ASCII.test(typed) ? Buffer.from(typed, 'latin1').toString() : typed
    const changed = change(link)
    return changed === link ? typed : changed
  })
}
