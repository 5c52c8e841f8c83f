const DATE = /^(?:(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:T|,? +|_)|(\d+) days?,? )?/;
const CLOCK =
  /^(?:(\d{1,4}):)?(\d{1,2}):(\d{1,2})(?:[.,](\d+)|:(\d{1,3}))? ?([AP]M)? ?(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?$/i;
const DAY = 86_400;

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const MONTH = new RegExp(`(?<![a-z])(${MONTHS.join('|')})[a-z]*`, 'i');
const LONGEST = 100;

/** `Tue Mar 5 2027 10:20:00`, `05-Mar-27 10:20:00` and the like, as `2027-3-5 10:20:00`. A log's date may lack its year. */
function withNumberedMonth(text: string): string {
  const month = text.length <= LONGEST && MONTH.exec(text);
  const clock =
    month &&
    /(?<!\d{3}|:\d)\d\d?:\d\d:\d\d[.,:\d]*(?: ?[AP]M)?(?: ?(?:Z|UTC|GMT)?[+-]\d\d:?\d\d)?/i.exec(text);
  if (!month || !clock) return text;
  const [first, second = 2000] = (text.replace(clock[0], ' ').match(/\d+/g) ?? []).map(Number);
  const [day, year] = first > 31 ? [second, first] : [first, second];
  const number = 1 + MONTHS.indexOf(month[1].toLowerCase());
  return `${year < 100 ? 2000 + year : year}-${number}-${day} ${clock[0].replace(/(UTC|GMT)(?=[+-])/i, '')}`;
}

function dayNumber(year: number, month: number, day: number): number {
  const isReal = month >= 1 && month <= 12 && day >= 1 && day <= 31;
  return isReal ? Date.UTC(year < 100 ? 2000 + year : year, month - 1, day) / (1000 * DAY) : Number.NaN;
}

/** The days since 1970 that a date may mean, the likelier first. */
function readingsOfDate([first, second, third]: number[], mark: string): number[] {
  if (first > 31) return [dayNumber(first, second, third)];
  const [monthFirst, dayFirst] = [dayNumber(third, first, second), dayNumber(third, second, first)];
  return mark === '/' ? [monthFirst, dayFirst] : [dayFirst, monthFirst];
}

/** Reads one stream's dates and clock times as seconds. A time with no zone is taken as UTC. */
export class DateTimeReader {
  private date = '';
  private readings: number[] = [];
  private day = 0;
  private lastClock = 0;

  /** NaN if the text is no date-time. */
  read(text: string): number {
    const trimmed = withNumberedMonth(text.trim());
    const date = DATE.exec(trimmed) as RegExpExecArray;
    const clock = CLOCK.exec(trimmed.slice(date[0].length));
    if (!clock) return Number.NaN;
    const [
      ,
      hours = '0',
      minutes,
      seconds,
      fraction = '0',
      millis = '0',
      half,
      sign,
      zoneHours = '0',
      zoneMinutes = '0',
    ] = clock;
    const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
    const time =
      3600 * hour + 60 * Number(minutes) + Number(seconds) + Number(`0.${fraction}`) + Number(millis) / 1000;
    const zone = (sign === '-' ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
    if (date[0] === '' && time < this.lastClock - DAY / 2) this.day++;
    else if (date[0] !== this.date && !this.moveTo(date)) return Number.NaN;
    this.lastClock = time;
    return this.day * DAY + time - zone;
  }

  /** 2/3 may be February or March. Either is as good a start, but a change of date must count as the days that it is. */
  private moveTo([text, first, mark, second, third, days]: RegExpExecArray): boolean {
    const readings = first ? readingsOfDate([first, second, third].map(Number), mark) : [Number(days ?? 0)];
    const steps = readings.map((day, i) => day - this.readings[i]).filter((step) => !Number.isNaN(step));
    const start = readings.find((day) => !Number.isNaN(day));
    if (start === undefined) return false;
    this.day = steps.length > 0 ? this.day + steps.sort((a, b) => Math.abs(a) - Math.abs(b))[0] : start;
    this.date = text;
    this.readings = readings;
    return true;
  }
}

export function isDateTime(text: string): boolean {
  return text.includes(':') && !Number.isNaN(new DateTimeReader().read(text));
}
