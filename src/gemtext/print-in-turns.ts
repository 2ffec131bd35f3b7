import { Pace } from '../protocol/timers.ts'
import { Gemtext } from './document.ts'
import type { Line } from './line.ts'

/** As `new Gemtext(lines)`, for so many that other requests must get their turn meanwhile. */
export async function printInTurns(lines: Iterable<Line>): Promise<Gemtext> {
  const document = new Gemtext()
  const pace = new Pace()
  for (const line of lines) {
    if (pace.isDue) await pace.giveWay()
    document.append(line)
  }
  return document
}
