import { badSetting } from '../../src/messages/errors.js';
import { quote } from '../../src/helpers/text.js';
import { CharacterDecoder } from './characters.js';
import { type Separator, splitCells } from './delimited/cells.js';
import { isNumber, toNumber } from './numbers.js';

const TIME_COLUMN = /^(t|times?|seconds|(heel.?)?strikes?(.?times?)?|footfalls?)( ?[([]s[)\]]|_s)?$/i;
const CURE = 'give one time in seconds a line, or name their column "t"';

/** Reference times of heel strikes: a JSON list, one number a line, or the column `t` of a table. */
export function readStrikeTimes(bytes: Uint8Array, name: string): number[] {
  const text = new CharacterDecoder().write(bytes, true).trim();
  const cells = text.startsWith('[') ? text.replace(/^\[|\]$/g, '').split(',') : timeCells(text, name);
  const mark = cells.some((cell) => cell.includes(',')) ? ',' : '.';
  const times = cells
    .filter((cell) => cell.trim() !== '')
    .map((cell) => {
      const time = toNumber(cell, mark);
      if (Number.isNaN(time))
        throw badSetting(`${name} holds ${quote(cell.trim())}, which is no time; ${CURE}.`);
      return time;
    });
  if (times.length === 0) throw badSetting(`${name} holds no times; ${CURE}.`);
  return times;
}

function timeCells(text: string, name: string): string[] {
  const lines = text.split(/\r\n?|\n/).filter((line) => /^\s*[^\s#]/.test(line) && !/^"?sep=/.test(line));
  if (lines.length === 0) return [];
  // A lone comma between digits is a decimal mark, so only the first line can show a separator.
  const separator: Separator =
    ([';', '\t', ','] as const).find(
      (mark) => lines[0].includes(mark) && !isNumber(lines[0].replaceAll('"', '')),
    ) ?? ';';
  const [first, ...rest] = lines.map((line) => splitCells(line, separator).map((cell) => cell.trim()));
  if (first.findLastIndex(Boolean) === 0) {
    const rows = /^\p{L}/u.test(first.join('')) ? rest : [first, ...rest];
    return rows.map((row) => row.filter(Boolean).join(separator));
  }
  const column = first.findIndex((heading) => TIME_COLUMN.test(heading));
  if (column < 0) throw badSetting(`${name} has several columns (${quote(lines[0])}); ${CURE}.`);
  return rest.map((row) => row[column] ?? '');
}
