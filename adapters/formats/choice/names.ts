import { unitName } from '../../../src/signal/units.js';

/** The higher, the better a set of axes serves. */
export const RANK = { other: 0, unnamed: 1, gravityFree: 2, named: 3, total: 4 } as const;

/** What the name of a column, a label, a key or a topic says. */
export interface Meaning {
  /** 0, 1 or 2 for x, y or z. */
  axis: number | undefined;
  rank: number;
  /** The number at the end of its name, as in `accel[0]`, which may stand for an axis. */
  position: number | undefined;
  /** The same for the three axes of one sensor. */
  group: string;
  unit: string | undefined;
  /** Above 0 if it is a time. The highest is used. */
  timeRank: number;
  timeUnit: string | undefined;
}

const ACCELERATION =
  /^(a|acc|acc[el]|ac+[eé]l\p{L}*|beschleunigung\p{L}*|versnelling|ускорени\p{L}*|加速度)$/u;
const TOTAL = /^(gf|gforce|total\p{L}*)$/u;
const GRAVITY_FREE = /^(lin|linear\p{L}*|user\p{L}*|free|body|earth)$/u;
const OTHER_SENSOR =
  /^(g|w|m|q|b|gy|gyr\p{L}*|gir\p{L}*|rot\p{L}*|ang\p{L}*|omega|mag|magn\p{L}*|compass|orient\p{L}*|quat\p{L}*|euler|attitude|vel|velocity|speed|pos|position|location|gps|grav\p{L}*|drehrate|角速度|磁场)$/u;
/** Figures about an axis, which are not its value. */
const DERIVED =
  /^(bias|offset|cov\p{L}*|var|variance|std|min|max|mean|rms|scale|range|gain|noise|error|err|drift|offsets|calibration|accuracy|jerk)$/u;
const TIME =
  /^(t|ts|time\p{L}*|\p{L}*time(stamp)?|created|changed|updated|received|stamp|datetime|epoch|unix|uptime|zeit\p{L}*|temps|tiempo|tempo|время|时间)$/u;
const NOT_TIME = /^(delta|dt|diff|interval|step|zone|timezone|timeout|timed|timer)$/;
const GLUED_AXIS =
  /^(?:(a|acc|accl|accel|acceleration|accelerometer|gf|g|gy|gyr|gyro|w|m|mag|raw)([xyz])|([xyz])(a|acc|accl|accel|acceleration|axis|g|mg|gyr|gyro|mag|raw|val|value|out))$/;
const OTHER_UNIT = /rad|deg|dps|°|[µμu]t\b|gauss|^m$|^m\/s$/i;
const TIME_UNITS: [RegExp, string][] = [
  [/^(s|secs?|seconds?)$/, 's'],
  [/^(ms|msecs?|millis|milliseconds?|timems)$/, 'ms'],
  [/^([uµμ]s|usecs?|micros|microseconds?|timeus)$/, 'us'],
  [/^(min|minutes)$/, 'min'],
  [/^(ns|nsecs?|nanos|nanosecs?|nanoseconds?)$/, 'ns'],
];

export function wordsOf(text: string): string[] {
  const spaced = text
    .replace(/(\p{Ll}|\p{Lo}|\d)(\p{Lu})/gu, '$1 $2')
    .replace(/([XYZ])(\p{Lu}\p{Ll})/gu, '$1 $2')
    .replace(/(\p{L})(\d)/gu, '$1 $2')
    .toLowerCase()
    .replace(/\bg[ _-]?f(orce)?/g, 'gf');
  return (spaced.match(/\p{L}+|\d+/gu) ?? []).flatMap(
    (word) => GLUED_AXIS.exec(word)?.slice(1).filter(Boolean) ?? word,
  );
}

/** Splits off a unit in brackets, or one at the end such as `_mg`, `_ms2` or ` m/s^2`. */
function splitUnit(text: string): [name: string, unit: string | undefined] {
  const match = /^(.*?)[([]([^()[\]]*\p{L}[^()[\]]*)[)\]](.*)$/u.exec(text);
  const rest = match ? `${match[1]} ${match[3]}` : text;
  const [, name, unit] =
    /^(.+?)[ _,/-]+(?:in )?(m?g|m[ _/p]?s[ _^-]{0,2}[2²]|mss|(?:rad|deg|°)[_/]s|dps)$/i.exec(rest.trim()) ??
    [];
  // Brackets may hold a remark, as in `X, g (serial 7)`.
  const isRemark = match === null || /\d{2}|:/.test(match[2]);
  return unit && isRemark ? [name, unit] : [rest, match?.[2].trim()];
}

function rankOf(words: string[], unit: string | undefined): number {
  const has = (pattern: RegExp): boolean => words.some((word) => pattern.test(word));
  if (has(DERIVED) || (unit !== undefined && OTHER_UNIT.test(unit))) return RANK.other;
  const gravityAt = words.findIndex((word) => /^grav/.test(word));
  const gravity = gravityAt < 0 ? undefined : `${words[gravityAt - 1] ?? ''} ${words[gravityAt + 1] ?? ''}`;
  const isWith = /^(including|incl|with|plus) /.test(gravity ?? '');
  const isWithout = /^(without|no|minus|excl\w*) | (free|removed|compensated)$/.test(gravity ?? '');
  if (gravity !== undefined && !isWith && !isWithout) return RANK.other;
  // The innermost name decides: in `gyro_board.accel.x` it is the accelerometer, and in `a.gyro.x` it is not.
  const isAccelerometer = (word: string): boolean =>
    ACCELERATION.test(word.replace(/^(total|linear|user)/, '')) || word === 'gf';
  const sensor = words.findLast(
    (word, i) => isAccelerometer(word) || (OTHER_SENSOR.test(word) && i !== gravityAt),
  );
  if (sensor === undefined) return RANK.unnamed;
  if (!isAccelerometer(sensor)) return RANK.other;
  if (isWith || has(TOTAL)) return RANK.total;
  return isWithout || has(GRAVITY_FREE) ? RANK.gravityFree : RANK.named;
}

export function meaningOf(text: string): Meaning {
  const whole = text
    .slice(0, 200)
    .trim()
    .replace(/\/\((s\^?[2²])\)/, '/$1');
  const [, unindexed = whole, index] = /^(.+)\[(\d)\]$/.exec(whole) ?? [];
  const [unitless, stated] = splitUnit(unindexed);
  const name = `${unitless} ${index ?? ''}`;
  const all = wordsOf(name);
  const axisAt = all.findLastIndex((word) => /^[xyz]$/.test(word));
  // After the axis, `g` is a unit; before it, the gyroscope.
  const trailing = axisAt >= 0 && /^m?g$/.test(all[axisAt + 1]) ? all[axisAt + 1] : undefined;
  const words = all.filter((_, i) => i !== axisAt && !(trailing && i === axisAt + 1));
  const timeUnit = TIME_UNITS.find(([pattern]) =>
    [stated?.toLowerCase() ?? '', ...all].some((word) => pattern.test(word)),
  )?.[1];
  const isTime =
    all.some((word) => TIME.test(word)) ||
    (timeUnit !== undefined &&
      stated === undefined &&
      all.length <= 2 &&
      all[0].length > 1 &&
      timeUnit !== 'min');
  const isElapsed = all.includes('elapsed') && (isTime || all.length === 1 || timeUnit !== undefined);
  const canBeTime = axisAt < 0 && !all.some((word) => NOT_TIME.test(word)) && !/°|^[cf]$/i.test(stated ?? '');
  return {
    axis: axisAt < 0 ? undefined : 'xyz'.indexOf(all[axisAt]),
    position: axisAt < 0 && /^\d$/.test(all.at(-1) ?? '') ? Number(all.at(-1)) : undefined,
    rank: rankOf(words, stated),
    group: words.join(' '),
    unit: unitName(stated ?? trailing ?? (words.includes('gf') ? 'g' : '')),
    timeRank: canBeTime
      ? Number(isTime) + 2 * Number(isElapsed) + Number(/^(millis|micros)$/.test(all.join()))
      : 0,
    timeUnit,
  };
}

/** By its name or by its unit. */
export function isAcceleration({ rank, unit }: Meaning): boolean {
  return rank > RANK.unnamed || (rank === RANK.unnamed && unit !== undefined);
}

/** The indices of x, y and z of each sensor that may be an accelerometer, best first. */
export function axisSets(meanings: readonly Meaning[]): number[][] {
  const sets = [...letteredSets(meanings), ...numberedSets(meanings)];
  return sets.sort((a, b) => meanings[b[0]].rank - meanings[a[0]].rank);
}

function letteredSets(meanings: readonly Meaning[]): number[][] {
  const sets: number[][] = [];
  const open = new Map<string, number[]>();
  meanings.forEach(({ axis, rank, group }, index) => {
    if (axis === undefined || rank === RANK.other) return;
    const indices = open.get(group) ?? [-1, -1, -1];
    if (indices[axis] < 0) indices[axis] = index;
    open.set(group, indices);
    if (indices.includes(-1)) return;
    open.delete(group);
    sets.push(indices);
  });
  return sets;
}

/** An accelerometer's axes may be numbered from 0 or from 1. */
function numberedSets(meanings: readonly Meaning[]): number[][] {
  const stemOf = ({ group }: Meaning): string => group.slice(0, -2);
  const numbered = meanings.filter(({ position, rank }) => position !== undefined && rank > RANK.unnamed);
  return [...new Set(numbered.map(stemOf))]
    .map((stem) => numbered.filter((meaning) => stemOf(meaning) === stem))
    .filter((set) => ['012', '123'].includes(set.map(({ position }) => position).join('')))
    .map((set) => set.map((meaning) => meanings.indexOf(meaning)));
}

/** The other sensor that a file, a topic or an address is named after, if any. */
export function otherSensorIn(name: string): string | undefined {
  const last =
    name
      .replace(/\.gz$/i, '')
      .replace(/\.\w{1,6}$/, (ending) => (/gyro/i.test(ending) ? ending : ''))
      .split(/[/\\]/)
      .at(-1) ?? '';
  const words = wordsOf(last);
  if (words.some((word) => word.length > 1 && ACCELERATION.test(word))) return undefined;
  if (words.join() === 'gravity') return 'gravity';
  return words.find((word) => /^(gyr|gyro|gyroscope|magnetometer|magnetic)(uncalibrated)?$/.test(word));
}

const OF_RECEIPT =
  /^(rec(v|eiv|eipt|eption)\p{L}*|rx|arriv\p{L}*|host|pc|computer|server|gateway|broker|log(ged|ging|ger)?|ingest\p{L}*|insert\p{L}*|created|publish\p{L}*|wall)$/u;
const OF_SENSOR = /^(sensor|device|imu|board|mcu|sample|measure\p{L}*|acc\p{L}*|header)$/u;

/** 1 if a clock's name says that it is the sensor's own, -1 if that of whoever received the sample, and else 0. */
export function nearnessOf(name: string): number {
  const words = wordsOf(name.slice(0, 200));
  if (words.some((word) => OF_RECEIPT.test(word))) return -1;
  return Number(words.some((word) => OF_SENSOR.test(word)));
}

const DEVICE_NAME = /^(stream|device([ _-]?(id|name))?)$/i;
const TAG_NAME = /^(sensor([ _-]?(type|name))?|type|name|topic|_?measurement)$/i;
const SOURCE_ID =
  /(^|\.)((sensor|imu|node|board|client|module)[ _-]?(id|name)|instance|mac([ _-]?addr(ess)?)?|topic)$/i;
const SOURCE_NAME =
  /(^|\.)((sensor|imu|node|board|unit)([ _-]?(no|number|index))?|frame[ _-]?id|addr(ess)?|serial([ _-]?(no|number))?|source)$/i;
const SENSOR_WORD =
  /^(acc|acc[el]|accel|accelerometer|gyr|gyro|gyroscope|mag|magn|magnetometer|magnetic)(uncalibrated)?$/;
const VALUE_NAME = /^_?(val(ue)?|reading|state|measure[ _]value\S*)$/i;

export function isDeviceName(name: string): boolean {
  return DEVICE_NAME.test(name);
}

/** Whether a field of this name says which sensor its record is from. */
export function isTagName(name: string): boolean {
  return TAG_NAME.test(name);
}

/** Whether a field of this name is sure to tell apart several sensors of one sender. */
export function isSourceId(name: string): boolean {
  return SOURCE_ID.test(name);
}

/** Whether a field of this name may do so. It may also be a counter or a reading, which only its values can show. */
export function isSourceName(name: string): boolean {
  return SOURCE_ID.test(name) || SOURCE_NAME.test(name);
}

/** Whether a text names a kind of sensor beyond doubt. `acceleration` and `rotation` may also be what someone is doing. */
export function namesSensor(text: string): boolean {
  return wordsOf(text.slice(0, 100)).some((word) => SENSOR_WORD.test(word));
}

/** Whether a field of this name holds a record's one value, while another says what it is of. */
export function isValueName(name: string): boolean {
  return VALUE_NAME.test(name);
}
