import { isDateTime } from './date-times.js';
import { ZONE_NAME } from './zones.js';

/** A line without what a terminal, a logger or a script has put around it. */
export interface Line {
  raw: string;
  text: string;
  /** The time in its prefix, which may be the only clock that there is. */
  stamp: string | undefined;
}

const LONGEST = 65_536;
const MOST_PREFIXES = 8;
const ONLY_NUMBERS = /^[-\d.,;\s]*$/;
// oxlint-disable-next-line no-control-regex -- a colour code begins with the escape character
const COLOUR = /[\x1b␛]\[[\d;?]{0,20}[A-Za-z]/g;
const NMEA_CHECKSUM = /^(\$.*)\*[\dA-F]{2}\s*$/;
const PYTHON_BYTES = /^(?:[^'"]{0,80}[\s(])?b(['"])(.*)\1\)?\s*$/;

const TIME = String.raw`(?:(?:\d{4}[-/])?\d\d[-/]\d\d[T ]|[A-Z][a-z]{2} +\d\d? )?\d\d:\d\d:\d\d(?:[.,]\d+)?Z?`;
const LEVEL = 'TRACE|VERBOSE|DEBUG|INFO|NOTICE|WARN(?:ING)?';

/** Each may capture a time. */
const PREFIXES = [
  // Serial monitors, and commands that stamp each line
  String.raw`(${TIME})(?: ?(?:->|>|→) ?|: | - (?=[-\d])| (?!-\d{4},)(?=[-\d][^\s,]*,[^,]+,[^\s,]|[-\d][^\s,]*, ))`,
  // ESP-IDF, Android's logcat and Zephyr
  String.raw`[EWIDV] \((\d+)\) `,
  String.raw`(${TIME}) +\d+ +\d+ [VDIWE] `,
  '<(?:inf|dbg|wrn|err)> ',
  // The system's log, and the name of the function that logs
  String.raw`(${TIME}) [\w.-]+ [\w./-]+\[\d+\]: `,
  String.raw`\w+\(\): `,
  // Logging libraries
  String.raw`(?:(${TIME})[\s|-]+)?(?:[\w.]+ - )?(?:${LEVEL})\b[\s:|-]+(?:root:|__main__:)?`,
  String.raw`(${TIME})\s+(?=\[(?!(?:${ZONE_NAME})\][,;\t]))`,
].map((pattern) => new RegExp(`^${pattern}`));
const BRACKET = /^\[\s*([^[\]{}"]{1,60})\]\s*:?\s*/;
const LIST = /^[-+\d.e]+([\s,;]+[-+\d.e]+){2}/;
const NAME = new RegExp(String.raw`^(?!(?:${LEVEL}|[VDIWE]|main)$)\p{L}[\p{L}\d_ -]*$`, 'iu');

/** Zephyr writes microseconds after a comma, and logcat leaves out the year. */
function stampIn(text: string): string | undefined {
  const stamp = text
    .replace(/(\.\d{3}),(\d{3})$/, '$1$2')
    .replace(/^(?=\d\d-\d\d )/, '2000-')
    .replace(/ ?[mu]?s$/, '');
  return /^\d+(\.\d+)?$/.test(stamp) || isDateTime(stamp) ? stamp : undefined;
}

function unquoted(line: string): string {
  const bytes = PYTHON_BYTES.exec(line)?.[2];
  return (
    bytes
      ?.replace(/\\[rn]/g, '')
      .replaceAll('\\t', '\t')
      .replaceAll("\\'", "'") ?? line
  );
}

export function withoutColour(line: string): string {
  return line.replace(COLOUR, '');
}

export function undecorate(raw: string): Line {
  if (raw.length > LONGEST || ONLY_NUMBERS.test(raw)) return { raw, text: raw, stamp: undefined };
  const plain = unquoted(withoutColour(raw)).replace(NMEA_CHECKSUM, '$1');
  let text = plain;
  let stamp: string | undefined;
  let name: string | undefined;
  for (let count = 0; count < MOST_PREFIXES; count++) {
    const bracket = BRACKET.exec(text);
    const match =
      bracket && !LIST.test(bracket[1]) ? bracket : PREFIXES.map((prefix) => prefix.exec(text)).find(Boolean);
    if (!match) break;
    // A later time is nearer to the sensor.
    stamp = stampIn(match[1] ?? '') ?? stamp;
    if (match === bracket && NAME.test(match[1])) name = match[1];
    text = unquoted(text.slice(match[0].length));
  }
  // Brackets may instead be the cells of a header, as in `[s],[g],[g],[g]`.
  if (stamp === undefined && (!/\d/.test(text) || /^[,;]/.test(text))) return { raw, text: plain, stamp };
  // A name in brackets may tell one sensor's values from another's.
  const isNamed = name !== undefined && /^([-+\d(]|[xyz]\s*[:=])/i.test(text);
  return { raw, text: isNamed ? `${name}: ${text}` : text, stamp };
}

/** The last time in the text before a line's data, as in `#7 @ 337 ms:`. A number with a `#` only counts the lines. */
export function stampBefore(lead: string): string | undefined {
  const time = new RegExp(String.raw`${TIME}(?:[+-]\d\d:?\d\d)?`).exec(lead)?.[0];
  const numbers = lead.match(/(?<![#\w./:-])\d+(?:\.\d+)?(?= ?[muµ]?s\b|[^\w./-]|$)/g);
  return stampIn(time ?? numbers?.at(-1) ?? '');
}
