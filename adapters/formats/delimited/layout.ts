import { commonest } from '../../../src/helpers/numeric.js';
import { quote } from '../../../src/helpers/text.js';
import { axisSets, meaningOf, RANK } from '../choice/names.js';
import type { Stated } from '../choice/record-type.js';
import type { ReadingContext } from '../reading-context.js';
import { type DecimalMark, decimalMarkOf } from '../numbers.js';
import { cellsOf, type Separator, separatorOf, valuedWidth } from './cells.js';
import { type Preamble, withUnits } from './preamble.js';

/** What a table's rows stand under. */
export interface Heading {
  header: string[] | undefined;
  /** The word that each of its rows bears, where rows of several kinds are mixed. */
  tag?: string;
}

/** How to cut the rows of one table. */
export interface Layout {
  separator: Separator;
  mark: DecimalMark | undefined;
  /** The cells of a whole row. */
  fewest: number;
  most: number;
  /** Empty if it has no header. */
  names: string[];
  stated: Stated;
  /** So many of the first rows hold settings, and no samples. */
  settingRows: number;
}

const X_IMU3 = [
  '',
  'Timestamp (us)',
  ...['Gyroscope', 'Accelerometer'].flatMap((name) => ['X', 'Y', 'Z'].map((axis) => `${name} ${axis}`)),
];
const DECIMAL_COMMAS =
  'The rows have decimal commas as well as commas between their cells, so no number can be told from the next; export them with a decimal point, or with semicolons.';

/** What is known of particular senders, by the marks that their tables bear. */
function knownSender(rows: string[][], names: string[], tag: string | undefined): Partial<Layout> {
  if (tag === 'I' && rows[0].length === X_IMU3.length)
    return { names: X_IMU3, stated: { format: 'x-IMU3', unit: 'g' } };
  // Its files are in m/s², but for one on iOS that is in g, and there gravity shows it.
  if (names.includes('seconds_elapsed')) return { stated: { format: 'Sensor Logger', likelyUnit: 'm/s2' } };
  // The first row has the start three times, and the second the rate.
  const [start, rate] = rows
    .slice(0, 2)
    .map((row) => (row.length === 3 && new Set(row).size === 1 ? Number(row[0]) : 0));
  return start > 1e9 && rate > 0
    ? { stated: { format: 'Empatica E4', unit: 'counts:64', rate }, settingRows: 2 }
    : {};
}

/** Whether cells are the halves of numbers: more than the header has names for, or digits that begin with a 0. */
function hasDecimalCommas(rows: string[][], names: string[]): boolean {
  const isSplit = (row: string[]): boolean =>
    row.filter((cell, i) => /^\d+$/.test(cell) && /^-?\d+$/.test(row[i - 1])).length >= 3;
  const hasLoneSign =
    rows.some((row) => row.includes('-0')) && rows.every((row) => row.every((cell) => !cell.includes('.')));
  return rows.every(isSplit) && (names.length > 0 ? rows[0].length >= names.length + 3 : hasLoneSign);
}

/** Works out a table's layout from its first rows and what stood above them, or says why it has none. */
export function layoutOf(
  lines: string[],
  { header, tag }: Heading,
  preamble: Preamble,
  context: ReadingContext,
): Layout | string {
  if (preamble.refusal && !context.columns) return preamble.refusal;
  const width = commonest(lines.map((line) => valuedWidth(cellsOf(line))).sort((a, b) => b - a));
  const typical = lines.filter((line) => valuedWidth(cellsOf(line)) === width);
  const rows = typical.map(cellsOf);
  const separator = separatorOf(typical[0]);
  const above = tag === undefined ? preamble.lastCells : [];
  const units = tag === undefined ? preamble.units : [];
  const named = header ? withUnits(header, units) : bannerAsNames(above, width, rows[0].length, separator);
  const unnamed = units.length === width ? units.map(() => '') : [];
  const names = header
    ? aligned(named, width, rows[0].length)
    : withUnits(named.length > 0 ? named : unnamed, units);
  if (separator === ',' && hasDecimalCommas(rows, names)) return DECIMAL_COMMAS;
  const [axes = []] = axisSets(names.map(meaningOf));
  if (axes.length > 0 && !context.columns && (names.length < width || Math.max(...axes) >= rows[0].length))
    return `The header ${quote(names.join())} has ${names.length} columns, but the rows have ${width}; make them agree, or give --columns by position.`;
  const known = knownSender(rows, names, tag);
  const fewest = context.columns ? width : Math.max(width, ...axes.map((index) => index + 1));
  return {
    separator,
    mark: decimalMarkOf(rows.flat()),
    fewest,
    most: Math.max(fewest, names.length, rows[0].length),
    names,
    settingRows: 0,
    ...known,
    stated: { format: 'delimited', ...known.stated, ...preamble.hints, sensor: tag },
  };
}

/** R writes no name above its row numbers, and some loggers put a word of their own before the names. */
function aligned(header: string[], valued: number, width: number): string[] {
  if (header.length === valued - 1) return ['', ...header];
  const meanings = header.map(meaningOf);
  const isWordFirst =
    header.length === width + 1 && meanings[0].timeRank === 0 && meanings[0].axis === undefined;
  const isLabelled =
    isWordFirst &&
    (meanings[width].axis !== undefined || /^\W*(header|col|field|format|name)/i.test(header[0]));
  return isLabelled ? header.slice(1) : header;
}

/** The line above the rows, if it is a header that names no accelerometer, and not only a banner. */
function bannerAsNames(above: string[], valued: number, width: number, separator: Separator): string[] {
  const meanings = above.map(meaningOf);
  if (meanings.filter(({ axis, rank }) => axis !== undefined && rank === RANK.other).length >= 3)
    return above;
  const fits =
    above.some((cell) => /\p{L}/u.test(cell)) && above.length >= valued && above.length <= width + 1;
  const isProse =
    separator === ' ' && (/\s/.test(above.join('')) || !meanings.some(({ timeRank }) => timeRank > 0));
  return fits && !isProse ? above : [];
}
