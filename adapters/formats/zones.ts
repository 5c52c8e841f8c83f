import { BoundedMap, entryOf } from '../../src/helpers/maps.js';

/** Hours east of UTC. Those with several meanings, such as CST, IST and BST, are left out. */
const ABBREVIATIONS = new Map(
  Object.entries({
    ...{ UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3, SAST: 2 },
    ...{ HKT: 8, SGT: 8, AWST: 8, JST: 9, KST: 9, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13 },
    ...{ EST: -5, EDT: -4, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, AKST: -9, AKDT: -8, HST: -10 },
  }),
);

/** A place, as in `Europe/Paris`, or an abbreviation. */
export const ZONE_NAME: string = String.raw`[A-Z][A-Za-z]+(?:\/[A-Z][\w+-]+){1,2}|[A-Z]{1,4}T|UTC|MSK`;

/** Clocks are changed only at multiples of so many seconds. */
const QUARTER_HOUR = 900;
const DAY = 86_400;
const MOST_PLACES = 100;
const places = new BoundedMap<string, Intl.DateTimeFormat | null>(MOST_PLACES);

function clockOf(timeZone: string): Intl.DateTimeFormat | null {
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    return null;
  }
}

function offsetAt(clock: Intl.DateTimeFormat, instant: number): number {
  const [, sign = '+', hours = 0, minutes = 0] =
    /GMT([+−-])(\d\d):(\d\d)/.exec(clock.format(1000 * instant)) ?? [];
  return (sign === '+' ? 60 : -60) * (60 * Number(hours) + Number(minutes));
}

/** Turns one stream's local times in a named zone into UTC. */
export class NamedZone {
  private key = '';
  private offset: number | undefined;
  private lastLocal = Number.NEGATIVE_INFINITY;

  /** Seconds east of UTC, or undefined if the name does not settle that. */
  offsetOf(name: string, local: number): number | undefined {
    if (!name.includes('/'))
      return ABBREVIATIONS.has(name) ? 3600 * (ABBREVIATIONS.get(name) as number) : undefined;
    const key = `${name} ${Math.floor(local / QUARTER_HOUR)}`;
    const clock = key === this.key ? null : entryOf(places, name, () => clockOf(name));
    if (clock) {
      // In autumn an hour comes twice, and the clock's going back shows the second time.
      const instant = Math.max(local, this.lastLocal + QUARTER_HOUR * Number(local < this.lastLocal));
      this.offset = offsetAt(clock, instant - (this.offset ?? offsetAt(clock, local - DAY)));
    }
    [this.key, this.lastLocal] = [key, local];
    return this.offset;
  }
}

const OFFSET_IN_HEADER =
  /(?<=UTC|GMT)[+-]\d\d?(?::?\d\d)?(?![\d.])|[+-]\d\d:\d\d|(?<=[[(])[+-]\d{4}(?=[\])])/;
const NAME_IN_HEADER = new RegExp(`(?<![A-Za-z])(?:${ZONE_NAME})(?![A-Za-z+-])`, 'g');
const NAME_IN_BRACKETS = /(?<=[[(])[A-Z]{2,3}T(?=[\])])/;

/**
 * The zone that a header such as `Time, GMT-05:00` or `time (Europe/Paris)` names. `Date/Time` only looks like one,
 * so a name that is not known counts only in brackets.
 */
export function zoneIn(header: string): string | undefined {
  const text = header
    .slice(0, 100)
    .replaceAll('−', '-')
    .replace(/ ?([+-]) ?(?=\d)/g, '$1');
  const isKnown = (name: string): boolean => new NamedZone().offsetOf(name, 0) !== undefined;
  const known = text.match(NAME_IN_HEADER)?.find(isKnown);
  return known ?? OFFSET_IN_HEADER.exec(text)?.[0] ?? NAME_IN_BRACKETS.exec(text)?.[0];
}
