import { toNumber } from './numbers.js';

/** A name in a line of text, and the numbers that follow it. */
export interface Field {
  label: string;
  values: number[];
  /** One for each value, if the line gives them. */
  times?: number[];
}

const LONGEST_LINE = 16_384;
const NUMBER = String.raw`(?:[-+−]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|-?(?:nan|inf|ovf)\b|None)`;
const UNIT = String.raw`m\/s(?:\^?2|²|\/s)|m?g\b|rad(?:ians)?\/s|(?:deg|°)\/s(?:ec)?|dps|[uµ]T\b`;
const LABEL = String.raw`[\p{L}_](?:[\p{L}_/.\- ]|(?<=[\p{L}\d_])\d){0,60}?(?:[([][^()[\]]{1,12}[)\]])?`;
const FIELD = new RegExp(
  String.raw`(${LABEL})(?:\s{0,8}[:=]\s*|[,;\t] *| +)[([]?\s*(${NUMBER}(?:[\s,;|]+${NUMBER})*)[)\]]?(?: ?(${UNIT})(?!\s*[:=]))?`,
  'giu',
);
const DECIMAL_COMMA = /([xyz]\s{0,8}[:=]\s{0,8}-?\d+),(\d+)(?![\d.]|,[-\d])/gi;
const TELEPLOT = /^>([^:|§]+):([^|§]+)(?:§([^|]*))?(?:\|(.*))?$/;

function withUnit(label: string, unit: string | undefined): string {
  return unit ? `${label} (${unit})` : label;
}

/** `>name:value` or `>name:ms:value;ms:value`, then maybe `§unit` and `|flags`. */
function teleplotFields([, name, points, unit, flags = '']: RegExpExecArray): Field[] {
  if (/\b(t|xy)\b/.test(flags)) return [];
  const pairs = points
    .split(';')
    .filter(Boolean)
    .map((point) => point.split(':').map((part) => toNumber(part)));
  const times = pairs.every((pair) => pair.length === 2) ? pairs.map(([t]) => t) : undefined;
  return [{ label: withUnit(name, unit), values: pairs.map((pair) => pair[pair.length - 1]), times }];
}

export function fieldsOf(line: string): Field[] {
  if (line.length > LONGEST_LINE) return [];
  const teleplot = TELEPLOT.exec(line.trim());
  if (teleplot && !/[ ,\t]\p{L}+:/u.test(line)) return teleplotFields(teleplot);
  const text = line.replace(DECIMAL_COMMA, '$1.$2');
  const matches = [...text.matchAll(FIELD)];
  // In `Gyro: X=1`, the sensor's name stands apart from the axis, and belongs to it.
  const leadOf = (i: number): string => {
    const lead = text.slice(i > 0 ? matches[i - 1].index + matches[i - 1][0].length : 0, matches[i].index);
    return /^[xyz]\d?$/i.test(matches[i][1].trim()) && /\p{L}/u.test(lead)
      ? lead.slice(-60).replace(/^\P{L}+/u, '')
      : '';
  };
  // A unit after the last of three axes holds for the two before it.
  const unitFor = (i: number): string | undefined => {
    const left = 2 - 'xyz'.indexOf(matches[i][1].trim().slice(-1).toLowerCase());
    return matches[i][3] ?? (left <= 2 ? matches[i + left]?.[3] : undefined);
  };
  return matches.map(([, label, numbers], i) => ({
    label: withUnit(leadOf(i) + label.trim(), unitFor(i)),
    values: numbers.split(/[\s,;|]+/).map((number) => toNumber(number)),
  }));
}
