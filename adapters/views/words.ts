/** Stream times beyond this are dates, in seconds since 1970. */
const FIRST_DATE = 1e9;

const twoDigits = (value: number): string => `${value}`.padStart(2, '0');

/**
 * A stream time as a player shows it, such as 1:02.5, or as the time of day if the sensor's stamps are dates. Dates
 * that came with no zone read as they were written, and others on this computer's clock.
 */
export function timeOf(
  t: number,
  { decimals = 0, hasNoZone = false }: { decimals?: number; hasNoZone?: boolean } = {},
): string {
  const isDate = t > FIRST_DATE;
  const local = isDate && !hasNoZone ? t - 60 * new Date(1000 * t).getTimezoneOffset() : Math.abs(t);
  const [whole, fraction] = local.toFixed(decimals).split('.');
  const seconds = isDate ? Number(whole) % 86_400 : Number(whole);
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const start = isDate || hours > 0 ? `${hours}:${twoDigits(minutes)}` : `${minutes}`;
  const sign = t < 0 && Number(local.toFixed(decimals)) > 0 ? '−' : '';
  return `${sign}${start}:${twoDigits(seconds % 60)}${fraction ? `.${fraction}` : ''}`;
}

/** As in "2.5 s", "1 min 5 s" or "3 h 20 min". */
export function durationOf(seconds: number): string {
  if (seconds < 10) return `${Number(seconds.toFixed(1))} s`;
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  if (whole < 60) return `${whole} s`;
  if (whole < 600) return `${Math.floor(whole / 60)} min ${whole % 60} s`.replace(' 0 s', '');
  return minutes < 60
    ? `${minutes} min`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`.replace(' 0 min', '');
}

/** How long it has been since `t`, in whole seconds at the finest. */
export function ageOf(t: number, now: number): string {
  return durationOf(Math.max(0, Math.round(now - t)));
}

export function countOf(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** The server gives three digits, so a fourth would always be 0. */
export function inG(value: number): string {
  return `${value.toFixed(value < 1 ? 3 : 2)} g`;
}

export function percentOf(share: number | null | undefined): string {
  return typeof share === 'number' ? `${Math.round(100 * share)}%`.replace('-', '−') : '–';
}

/** By how much a model's error is smaller than that of guessing the recent average. */
export function gainOf(relativeError: number | null | undefined): number | null {
  return typeof relativeError === 'number' ? 1 - relativeError : null;
}
