import { unitName } from '../../../src/signal/units.js';
import { SECONDS_PER_TICK } from '../../../src/signal/time-unit.js';
import { dateOrderIn } from '../date-order.js';
import { meaningOf, RANK, wordsOf } from './names.js';
import type { Stated } from './record-type.js';

const OF_SAMPLES =
  '(?:(?:acc\\w*|imu|sensor|data|output|update|sampl\\w*|log\\w*|record\\w*|measurement|nominal|target) )*';
const named = (words: string): RegExp => new RegExp(`^${OF_SAMPLES}(?:${words})$`);

const RATE = named('(?:sampl\\w*|data)?(?:rate|freq\\w*)(?: k?hz| sps)?|odr(?: hz)?|fs|sr|hz|sps');
const INTERVAL = named('(?:sampl\\w*)?(?:interval|period|dt|delta [tx])(?: [a-zµ]+)?');
const TIME_SCALE = /^(?:t|time ?)scale$/;
const SCALE = /^(?:a|acc\w*?) ?scale$/;
const SENSITIVITY = /^(?:acc\w* )?(?:sensitivity|(?:counts|lsb) (?:per )?g)$/;
const RATES = [0.1, 1e5];

function withRate(rate: number): Stated {
  return rate >= RATES[0] && rate <= RATES[1] ? { rate } : {};
}

/** What a named number says about the samples, as `interval_ms: 20` does. `unit` is what follows the number. */
export function statementOf(name: string, value: number, unit: string = ''): Stated {
  const words = wordsOf(name.slice(-100)).join(' ');
  if (!(value > 0)) return {};
  if (RATE.test(words) && /^(k?hz|sps|samples\S*|)$/i.test(unit))
    return withRate(/khz/i.test(words + unit) ? 1000 * value : value);
  if (INTERVAL.test(words)) {
    const timeUnit =
      meaningOf(`t (${unit || words.split(' ').at(-1)})`).timeUnit ?? (value < 1 ? 's' : undefined);
    return timeUnit ? withRate(1 / (value * SECONDS_PER_TICK[timeUnit])) : {};
  }
  if (TIME_SCALE.test(words)) return { tick: value };
  const isPerG = SENSITIVITY.test(words) && /(counts|lsb)( per |\/| )g$/i.test(`${words} ${unit}`.trim());
  const counts = SCALE.test(words) && value < 1 ? 1 / value : isPerG ? value : undefined;
  const stated = counts === undefined ? undefined : unitName(`counts:${Number(counts.toPrecision(8))}`);
  return stated ? { unit: stated } : {};
}

const LISTED_AXES = /(?<![\p{L}\d])([xyz])[\s,;/]{1,3}([xyz])[\s,;/]{1,3}([xyz])(?![\p{L}\d])/iu;
const JOINED_AXES = /(?<=(?:ax[ei]s|order|acc\p{L}*)[\W_]{0,4})([xyz])([xyz])([xyz])(?![\p{L}\d])/iu;
const OF_AXES = /acc|ax[ei]s|column|channel|field/i;

/** What a text such as `Accelerometer (z,x,y)` or `axis order: ZXY` says. A bare `order: ZYX` is mostly one of rotations. */
export function axisOrderIn(text: string): Stated {
  const start = text.slice(0, 200);
  const match = LISTED_AXES.exec(start) ?? JOINED_AXES.exec(start);
  const order = match?.slice(1).join('').toLowerCase();
  const lead = start.slice(0, match?.index);
  if (!order || new Set(order).size < 3 || meaningOf(lead).rank === RANK.other) return {};
  return { axisOrder: { order, isOfAxes: OF_AXES.test(lead) } };
}

const PAIR =
  /(\p{L}[\p{L}_ ()[\]/]{0,50}?)["']?[\s:=,;]+["']?(\d+(?:\.\d+)?(?:e-?\d+)?)["']?(?:[ ,]?([\p{L}/]+)(?![\p{L}_ ]*[:=]))?/gu;

/** The statements in a line above the rows, such as `# data_rate = 50 Hz, filter = 21 Hz`. */
export function statementsIn(line: string): Stated {
  const pairs = [...line.matchAll(PAIR)].reverse();
  const dateOrder = dateOrderIn(line);
  return Object.assign(
    { ...axisOrderIn(line), ...(dateOrder && { dateOrder }) },
    ...pairs.map(([, name, value, unit]) => statementOf(name, Number(value), unit)),
  ) as Stated;
}
