import { toSamples } from '../../helpers/duration.js';
import { badSetting } from '../../messages/errors.js';
import { duration, type ParameterTable } from '../../helpers/parameters.js';
import type { History } from '../../signal/history.js';
import { float32s, natural, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import type { StreamContext } from '../forecaster.js';

export interface PeriodParameters {
  shortestPeriod: number;
  longestPeriod: number;
  periodMemory: number;
}

export const PERIOD_PARAMETERS: ParameterTable<PeriodParameters> = {
  shortestPeriod: duration('400ms', ['2ms', '1m'], 'the shortest period that is tried'),
  longestPeriod: duration('1.6s', ['2ms', '1m'], 'the longest period that is tried'),
  periodMemory: duration('1.5s', ['50ms', '1h'], 'the span over which a period must fit'),
};

export function checkPeriods(model: string, { shortestPeriod, longestPeriod }: PeriodParameters): void {
  if (shortestPeriod <= longestPeriod) return;
  throw badSetting(
    `${model}.shortestPeriod (${shortestPeriod}s) must not exceed its longestPeriod (${longestPeriod}s).`,
  );
}

/** A multiple of the period fits as well as the period, so a longer lag must fit better by this share an octave. */
const OCTAVE_COST = 0.1;

/** Follows, for each lag, how far the signal has lately been from itself that long before. */
export class PeriodFinder extends Stateful<{ misses: Float32Array; seen: number }> {
  private readonly history: History;
  private readonly shortest: number;
  private readonly memory: number;
  private readonly handicaps: Float32Array;

  constructor({ history, rate }: Pick<StreamContext, 'history' | 'rate'>, parameters: PeriodParameters) {
    const longest = toSamples(parameters.longestPeriod, rate);
    super(
      { misses: new Float32Array(longest + 1), seen: 0 },
      record({ misses: float32s(longest + 1), seen: natural }),
    );
    this.history = history;
    this.shortest = toSamples(parameters.shortestPeriod, rate);
    this.memory = toSamples(parameters.periodMemory, rate);
    this.handicaps = this.state.misses.map((_, lag) => 1 + OCTAVE_COST * Math.log2(lag / this.shortest));
  }

  observe(): void {
    const { axes, end, unbroken } = this.history;
    const { misses } = this.state;
    const seen = ++this.state.seen;
    const { shortest, memory } = this;
    const now = end - 1;
    // A single axis stands for all three, which keeps the loop in one form.
    const [x, y = x, z = x] = axes;
    const [xNow, yNow, zNow] = [x[now], y[now], z[now]];
    const [scale, settled] = [axes.length / 3, 1 / memory];
    for (let lag = shortest, last = Math.min(misses.length, unbroken); lag < last; lag++) {
      const dx = xNow - x[now - lag];
      const dy = yNow - y[now - lag];
      const dz = zNow - z[now - lag];
      const share = seen - lag < memory ? 1 / (seen - lag) : settled;
      misses[lag] += share * (scale * (dx * dx + dy * dy + dz * dz) - misses[lag]);
    }
  }

  interrupt(): void {
    this.state.seen = 0;
  }

  /** In samples, with a fraction. A lag counts once it has been tried for half its length. */
  period(): number | undefined {
    const { misses, seen } = this.state;
    const { handicaps, shortest } = this;
    const longest = Math.min(misses.length - 1, Math.floor(seen / 1.5), this.history.unbroken - 1);
    if (longest < shortest) return undefined;
    let best = shortest;
    for (let lag = shortest + 1; lag <= longest; lag++) {
      if (misses[lag] * handicaps[lag] < misses[best] * handicaps[best]) best = lag;
    }
    if (best === shortest || best === longest) return best;
    const [before, at, after] = [misses[best - 1], misses[best], misses[best + 1]];
    return at < before && at < after ? best + (before - after) / (2 * (before + after - 2 * at)) : best;
  }
}
