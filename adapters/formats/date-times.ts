import type { InputCode } from '../../src/messages/codes.js';
import type { Notice } from '../../src/messages/errors.js';
import type { Claim } from '../../src/signal/standing.js';
import { DateOrder, dayNumber } from './date-order.js';
import { NamedZone, ZONE_NAME } from './zones.js';

const DATE = /^(?:(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:T|,? +|_)|(\d+) days?,? )?/;
const TIME_OF_DAY = String.raw`(?:(\d{1,4}):)?(\d{1,2}):(\d{1,2})(?:[.,](\d+)|:(\d{1,3}))? ?([APap][Mm])?`;
const OFFSET = String.raw`(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?|([Zz])`;
const CLOCK = new RegExp(String.raw`^${TIME_OF_DAY} ?(?:${OFFSET})? ?[[(]?(${ZONE_NAME}|utc|gmt)?[\])]?$`);
const CLOCK_IN_TEXT = new RegExp(
  String.raw`(?<!\d{3}|:\d)\d\d?:\d\d:\d\d[.,:\d]*(?: ?[APap][Mm])?(?: ?(?:UTC|GMT)?[+-]\d\d:?\d\d| (?:${ZONE_NAME})\b)?`,
);
const UNSPACED_DATE = /^(\d{4})(\d\d)(\d\d)$/;
const DAY = 86_400;

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const MONTH = new RegExp(`(?<![a-z])(${MONTHS.join('|')})[a-z]*`, 'i');
const LONGEST = 100;

/** `Tue Mar 5 2027 10:20:00`, `05-Mar-27 10:20:00` and the like, as `2027-3-5 10:20:00`. A log's date may lack its year. */
function withNumberedMonth(text: string): string {
  const month = text.length <= LONGEST && !/^\d+[-/.]\d/.test(text) && MONTH.exec(text);
  const clock = month && CLOCK_IN_TEXT.exec(text);
  if (!month || !clock) return text;
  const [first, second = 2000] = (text.replace(clock[0], ' ').match(/\d+/g) ?? []).map(Number);
  const [day, year] = first > 31 ? [second, first] : [first, second];
  const number = 1 + MONTHS.indexOf(month[1].toLowerCase());
  return `${year < 100 ? 2000 + year : year}-${number}-${day} ${clock[0]}`;
}

function namesZone({ 7: sign, 10: zulu, 11: name }: RegExpExecArray): boolean {
  return Boolean(sign || zulu || name);
}

/** Reads one stream's dates and clock times as seconds. A time with no zone is taken as UTC. */
export class DateTimeReader {
  readonly order: DateOrder;
  /** Whether the last date named no zone. */
  hasNoZone = false;
  private zone: NamedZone | undefined;
  private unknownZone: string | undefined;
  private date = '';
  private day = 0;
  /** Those that a clock with no date has passed since `day`. */
  private midnights = 0;
  private lastClock = 0;
  private readonly statedZone: RegExpExecArray | null;

  /** `zone` is that of the dates which name none. */
  constructor(
    order?: Claim,
    zone?: string,
    private readonly warn: (notice: Notice<InputCode>) => void = () => {},
  ) {
    this.order = new DateOrder(order, warn);
    this.statedZone = zone === undefined ? null : CLOCK.exec(`0:0 ${zone}`);
  }

  /** For a date in a field of its own. Where that is blank or unreadable, as before a GPS has its fix, the clock alone counts. */
  readApart(date: string, clock: string): number {
    const time = this.read(`${date.replace(UNSPACED_DATE, '$1-$2-$3')} ${clock.trim()}`);
    return Number.isNaN(time) ? this.read(clock) : time;
  }

  /** NaN if the text is no date-time. */
  read(text: string): number {
    const trimmed = withNumberedMonth(text.trim());
    const date = DATE.exec(trimmed) as RegExpExecArray;
    const clock = CLOCK.exec(trimmed.slice(date[0].length));
    if (!clock) return Number.NaN;
    const [, hours = '0', minutes, seconds, fraction = '0', millis = '0', half] = clock;
    const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
    const time =
      3600 * hour + 60 * Number(minutes) + Number(seconds) + Number(`0.${fraction}`) + Number(millis) / 1000;
    const isDated = date[0] !== '';
    if (isDated && date[0] !== this.date && !this.moveTo(date)) return Number.NaN;
    this.midnights = isDated ? 0 : this.midnights + Number(time < this.lastClock - DAY / 2);
    this.lastClock = time;
    const local = (this.day + this.midnights) * DAY + time;
    const zone = namesZone(clock) || this.date === '' ? clock : (this.statedZone ?? clock);
    return local - this.offsetOf(zone, local);
  }

  private moveTo([text, first, mark, second, third, days]: RegExpExecArray): boolean {
    const parts = [first, second, third].map(Number);
    let day = Number(days ?? 0);
    if (parts[0] > 31) day = dayNumber(parts[0], parts[1], parts[2]);
    else if (first) day = this.order.dayOf([first, second, third], mark);
    if (Number.isNaN(day)) return false;
    [this.day, this.date] = [day, text];
    return true;
  }

  /** Seconds east of UTC. A number beats a name. */
  private offsetOf(clock: RegExpExecArray, local: number): number {
    const { 7: sign, 8: hours, 9: minutes = '0', 10: zulu, 11: name } = clock;
    this.hasNoZone = !namesZone(clock);
    if (sign) return (sign === '-' ? -60 : 60) * (60 * Number(hours) + Number(minutes));
    if (zulu || name === undefined || /^[a-z]+$/.test(name)) return 0;
    this.zone ??= new NamedZone();
    const offset = this.zone.offsetOf(name, local);
    if (offset === undefined && name !== this.unknownZone) {
      this.unknownZone = name;
      this.warn({
        code: 'zone-assumed',
        message: `The time zone ${name} is unknown or has several meanings, so the times are taken as UTC. Only the hour of the day is wrong for that; write the zone as +01:00 or Europe/Paris to have it right.`,
      });
    }
    return offset ?? 0;
  }
}

export function isDateTime(text: string): boolean {
  return text.includes(':') && !Number.isNaN(new DateTimeReader().read(text));
}
