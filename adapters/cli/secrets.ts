import { unescape } from 'node:querystring';
import { HIDDEN, redactAddress, secretsIn } from '../../src/helpers/redaction.js';

/** Hiding a shorter one wherever it occurs would garble the text, and so give it away. */
const SHORTEST_HIDDEN = 4;
/** So would hiding a word such as "mqtt". Such a secret is hidden where it stands in an address. */
const PLAIN_WORD = /^[a-z]{1,10}$/;
/** Where lists, paths and queries are cut, so that a part of a secret can turn up alone. */
const CUTS = /[\s,/?&=]+/;

/** The secrets of this process, in each spelling that a message may have. */
const spellings = new Set<string>();

export function hideSecret(secret: string): void {
  for (const part of [secret, ...secret.split(CUTS)]) {
    for (const spelling of [part, unescape(part), JSON.stringify(part).slice(1, -1)]) {
      if (spelling.length >= SHORTEST_HIDDEN && !PLAIN_WORD.test(spelling)) spellings.add(spelling);
    }
  }
}

/** Takes any setting as it was given, before it is checked: a text, or lists and tables of them. */
export function hideSecretsIn(given: unknown, seen: Set<unknown> = new Set()): void {
  if (typeof given === 'string') for (const secret of secretsIn(given)) hideSecret(secret);
  if (typeof given !== 'object' || given === null || seen.has(given)) return;
  seen.add(given);
  for (const inner of Object.entries(given).flat()) hideSecretsIn(inner, seen);
}

function asWholeWord(spelling: string): RegExp {
  return new RegExp(`(?<![a-zA-Z\\d])${spelling.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}(?![a-zA-Z\\d])`, 'g');
}

/** A long value is shortened before it is quoted, perhaps in the middle of a secret. */
function hideCutShort(text: string, spelling: string): string {
  const start = text.indexOf(spelling.slice(0, SHORTEST_HIDDEN));
  const end = start < 0 ? -1 : text.indexOf('…', start);
  return end > 0 && spelling.startsWith(text.slice(start, end))
    ? text.slice(0, start) + HIDDEN + text.slice(end)
    : text;
}

/** All text passes through this on its way to the log, an error or a connection's state. */
export function redact(text: string): string {
  const whole = [...spellings].reduce(hideCutShort, text);
  const present = [...spellings].filter((spelling) => whole.includes(spelling));
  return present
    .sort((a, b) => b.length - a.length)
    .reduce((left, spelling) => left.replace(asWholeWord(spelling), HIDDEN), whole)
    .replace(/[^\s"']+/g, redactAddress);
}
