import { wordsOf } from './names.js';

const DATE_WORD = /^(?:date|datum|fecha|日付|日期)$/;
const TIME_WORD = /^(?:time|timestamp|clock|zeit|uhrzeit|hora|heure|時刻|时间)$/;

/** What is left of a name without `word`, or undefined if it has none. A format or a zone in brackets does not count. */
function restOf(name: string, word: RegExp): string | undefined {
  const words = wordsOf(name.slice(0, 100).replace(/[[(].*/, ''));
  const rest = words.filter((each) => !word.test(each));
  return rest.length < words.length ? rest.join(' ') : undefined;
}

/** Which name is the date of a time of day: `Date` for `Time`, and `rtcDate` for `rtcTime`, but `Start date` for neither. */
export function dateIndexFor(timeName: string, names: readonly string[]): number | undefined {
  const rest = restOf(timeName, TIME_WORD);
  const index = rest === undefined ? -1 : names.findIndex((name) => restOf(name, DATE_WORD) === rest);
  return index < 0 ? undefined : index;
}
