import { redactAddress } from './redaction.js';

const LONGEST_SEARCHED = 10_000;

/** Text from a user or a device, shortened, escaped and rid of passwords, so that it is safe inside a message. */
export function quote(text: string, longest: number = 60): string {
  // Once it is shortened, a password may no longer look like one.
  const safe = redactAddress(text.slice(0, LONGEST_SEARCHED));
  return JSON.stringify(safe.length > longest ? `${safe.slice(0, longest)}…` : safe);
}

/** The known word that was most likely meant, if any is close. */
export function nearestWord(word: string, known: readonly string[]): string | undefined {
  const typed = word.slice(0, 64).toLowerCase();
  const close = known
    .map((name) => ({ name, distance: editDistance(typed, name.toLowerCase()) }))
    .filter(({ name, distance }) => distance <= Math.max(1, name.length / 2.5));
  return close.sort((a, b) => a.distance - b.distance)[0]?.name;
}

/** What to try in place of an unknown word: the nearest known one, or else all of them. */
export function suggest(word: string, known: readonly string[]): string {
  if (known.length === 0) return 'it takes none.';
  const nearest = nearestWord(word, known);
  return nearest ? `did you mean "${nearest}"?` : `choose from ${known.join(', ')}.`;
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = above[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(replace, above[j] + 1, row[j - 1] + 1);
    }
    above = row;
  }
  return above[b.length];
}

/** As in "a, b or c". */
export function eitherOf(words: readonly string[]): string {
  return [words.slice(0, -1).join(', '), ...words.slice(-1)].filter(Boolean).join(' or ');
}

/** Each character that `unsafe` finds becomes its UTF-8 bytes, as in `%2F`. */
export function percentEncoded(text: string, unsafe: RegExp): string {
  const encode = (byte: number): string => `%${byte.toString(16).toUpperCase().padStart(2, '0')}`;
  return text.replace(unsafe, (run) => Array.from(new TextEncoder().encode(run), encode).join(''));
}
