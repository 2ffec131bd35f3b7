import fc from 'fast-check'
import { expect, test } from 'vitest'
import { momentOf, parseTimestamp, timestampAt } from '../protocol/timestamps.ts'
import { whenOf } from './dates.ts'

test.each([
  ['2020-01-08', undefined],
  ['2020/1/8 9:05', '2020-01-08T09:05:00Z'],
  ['January 8, 2020 10:00', '2020-01-08T10:00:00Z'],
  ['Jan 8th, 2020 at 12:30 am', '2020-01-08T00:30:00Z'],
  ['8 January 2020, 3 PM', '2020-01-08T15:00:00Z'],
  ['Wed, 08 Jan 2020 15:04:05 -0700', '2020-01-08T22:04:05Z'],
  ['Wed, 08 Jan 2020 15:04:05 PST', '2020-01-08T23:04:05Z'],
  ['2020-01-08 15:04:05.123 +0530 IST', '2020-01-08T09:34:05Z'],
  ['2020-01-08T23:30:00-04:00', '2020-01-09T03:30:00Z'],
])('%s is read whole', (text, time) => {
  expect(parseTimestamp(text).unread).toBeUndefined()
  expect(whenOf(parseTimestamp(text))).toEqual({ day: '2020-01-08', time })
})

test.each([
  ['2020-01-08 25:00', '25:00'],
  ['2020-01-08 10:00 Mars', 'Mars'],
  ['January 8, 2020 teatime', 'teatime'],
])('of %s, %s is named as unread', (text, unread) => {
  expect(parseTimestamp(text)).toMatchObject({ day: '2020-01-08', unread })
})

test.each(['12/31/2023', '31.12.2023'])('%s can be read in one way alone', (text) => {
  expect(parseTimestamp(text).day).toBe('2023-12-31')
})

test.each(['2020-02-30', '08/01/2020', 'Smarch 8, 2020', ''])('%j is no date', (text) => {
  expect(parseTimestamp(text)).toBeUndefined()
})

test('a clock with no zone of its own is read in the zone that it was shown in', () => {
  const zones = fc.constantFrom('America/Los_Angeles', 'Asia/Kolkata', 'Australia/Lord_Howe')
  fc.assert(
    fc.property(fc.integer({ min: 1e9, max: 2e9 }), zones, (seconds, zone) => {
      const { day, clock } = timestampAt(1000 * seconds, zone)
      expect(timestampAt(momentOf({ day, clock }, zone), zone)).toMatchObject({ day, clock })
    }),
  )
})
