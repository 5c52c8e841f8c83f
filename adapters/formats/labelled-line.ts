import { meaningOf } from './choice/names.js';
import { stampBefore } from './decoration.js';
import { toNumber } from './numbers.js';

/** A name in a line of text, and the numbers that follow it. */
export interface Labelled {
  label: string;
  /** As they are written, so that each is read whole or not at all. */
  values: string[];
  /** One for each value, if the line gives them. */
  times?: number[];
}

const LONGEST_LINE = 16_384;
/** What runs on from a number, as in `-2.-741900`, `0x1F` or a date, is part of it. */
const RUN_ON = String.raw`(?:(?:[-/]\d+){2}[T ]\d\d:[\d:.]+Z?|(?:[-.:]-?\d|x[\da-f])[\w.:-]*)?`;
const NUMBER = String.raw`(?:[-+−]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?${RUN_ON}|-?(?:nan|inf|ovf)\b|None)`;
const UNIT = String.raw`[mc]?m\/s(?:\^?2|²|\/s)|m?g\b|rad(?:ians|s)?\/s|(?:deg|°)\/s(?:ec)?|dps|[uµ]T\b|[muµ]s\b`;
const LABEL = String.raw`[\p{L}_](?:[\p{L}_/.\- ]|(?<=[\p{L}\d_])\d){0,60}?(?:[([][^()[\]]{1,12}[)\]])?`;
const FIELD = new RegExp(
  String.raw`(${LABEL})(?:\s{0,8}[:=]\s*|[,;\t] *| +)[([]?\s*(${NUMBER}(?:[\s,;|]+${NUMBER})*)[)\]]?(?: ?(${UNIT})(?!\s*[:=]))?`,
  'giu',
);
const DECIMAL_COMMA = /([xyz]\s{0,8}[:=]\s{0,8}-?\d+),(\d+)(?![\d.]|,[-\d])/gi;
const LIST_WITH_DECIMAL_COMMAS = /\d(,\d+\s+-?\d+){2},\d|\d; ?-?\d+(,\d+)?; ?-?\d/;
const ONE_NUMBER = new RegExp(NUMBER, 'giu');
/** `Accel (m/s^2): x: 1`, where the unit would hide the sensor's name from the axis. */
const HEADING = /(\p{L})\s*[([]([^()[\]]{1,12})[)\]]\s*[:=>-]*\s*([xyz])(?=\s*[:=])/giu;
/** `IMU (Accel X, Y, Z, Gyro X, Y, Z): 1, 2, …` or `ax,ay,az = 1,2,3` */
const NAMES_THEN_VALUES = /^([^:=]{1,300})[:=]\s*[([]?([-+\d][-+\d.e,;\s]*)[)\]]?\s*(\S*)$/;
const TELEPLOT = /^>([^:|§]+):([^|§]+)(?:§([^|]*))?(?:\|(.*))?$/;

function withUnit(label: string, unit: string | undefined): string {
  return unit ? `${label} (${unit})` : label;
}

/** `>name:value` or `>name:ms:value;ms:value`, then maybe `§unit` and `|flags`. */
function teleplotFields([, name, points, unit, flags = '']: RegExpExecArray): Labelled[] {
  if (/\b(t|xy)\b/.test(flags)) return [];
  const pairs = points
    .split(';')
    .filter(Boolean)
    .map((point) => point.split(':'));
  const times = pairs.every((pair) => pair.length === 2) ? pairs.map(([t]) => toNumber(t)) : undefined;
  return [{ label: withUnit(name, unit), values: pairs.map((pair) => pair[pair.length - 1]), times }];
}

/** A bare axis among the names belongs to the sensor that was named before it. */
function listedFields(line: string): Labelled[] | undefined {
  const [, head, numbers, unit] = NAMES_THEN_VALUES.exec(line.trim()) ?? [];
  if (head === undefined) return undefined;
  const values = numbers.split(/[\s,;]+/).filter(Boolean);
  const [, before = '', list = head] =
    /^(.*)[([]([^()[\]]*[,/][^()[\]]*,[^()[\]]*)[)\]]\s*$/.exec(head) ?? [];
  const names = list
    .split(list.includes(',') ? ',' : /[/ ]+/)
    .map((name) => name.trim())
    .filter(Boolean);
  if (names.length !== values.length || names.filter((name) => meaningOf(name).axis !== undefined).length < 3)
    return undefined;
  const isBare = /^[xyz]$/i.test(names[0]);
  return names.map((name, i) => ({
    label: withUnit(
      i === 0 && isBare ? `${before} ${name}`.trim() : name,
      values.length === 3 ? unit : undefined,
    ),
    values: [values[i]],
  }));
}

/** The named numbers of a line, with the time and the word that stand before them. */
export function parseLabelled(line: string): { fields: Labelled[]; stamp?: string; tag?: string } {
  if (line.length > LONGEST_LINE) return { fields: [] };
  const teleplot = TELEPLOT.exec(line.trim());
  if (teleplot && !/[ ,\t]\p{L}+:/u.test(line)) return { fields: teleplotFields(teleplot) };
  const listed = listedFields(line);
  if (listed) return { fields: listed };
  const pointed = LIST_WITH_DECIMAL_COMMAS.test(line) ? line.replace(/(\d),(\d)/g, '$1.$2') : line;
  const text = pointed.replace(DECIMAL_COMMA, '$1.$2').replace(HEADING, '$1 $3 ($2)');
  const matches = [...text.matchAll(FIELD)];
  const labelOf = (i: number): string => matches[i]?.[1].trim() ?? '';
  // In `Gyro: X=1`, the sensor's name stands apart from the axis, and belongs to it.
  const leadOf = (i: number): string => {
    const lead = text.slice(i > 0 ? matches[i - 1].index + matches[i - 1][0].length : 0, matches[i].index);
    return /^[xyz]\d?$/i.test(labelOf(i)) ? lead.slice(-60).replace(/^(\P{L}|(?<=\d ?)[muµ]?s\b)+/u, '') : '';
  };
  // A unit after the last of three axes holds for the two before it.
  const unitFor = (i: number): string | undefined => {
    const left = 2 - 'xyz'.indexOf(labelOf(i).slice(-1).toLowerCase());
    const heading = left < 2 ? /\(([^()]+)\)$/.exec(labelOf(i + left - 2))?.[1] : undefined;
    return matches[i][3] ?? heading ?? (left <= 2 ? matches[i + left]?.[3] : undefined);
  };
  const fields = matches.map(([, , numbers], i) => ({
    label: withUnit(leadOf(i) + labelOf(i), unitFor(i)),
    values: numbers.match(ONE_NUMBER) ?? [],
  }));
  const lead = text.slice(0, matches[0]?.index ?? 0);
  const timed = /(?<![\w.])(\d+(?:\.\d+)?) ?[muµ]s\b/.exec(text)?.[1];
  return {
    fields,
    stamp: timed ?? stampBefore(lead),
    tag: /\b(\p{L}\w*)\W{1,4}$/u.exec(lead.slice(-60))?.[1],
  };
}
