import { TimeSlice } from '../protocol/timers.ts'
import { Gemtext } from './document.ts'
import type { Line } from './line.ts'

/** As `new Gemtext(lines)`, for so many that other requests must get their turn meanwhile. */
export async function printInSlices(lines: Iterable<Line>): Promise<Gemtext> {
  const document = new Gemtext()
  const slice = new TimeSlice()
  for (const line of lines) {
    if (slice.isDue) await slice.yield()
    document.append(line)
  }
  return document
}
