import { toSamples } from '../../helpers/duration.js';
import { layOut } from '../../kernel/kernel.js';
import { sharedWorkspace, type Workspace } from '../../kernel/workspace.js';
import { createChannels, roundTo } from '../../helpers/numeric.js';
import { duration, names } from '../../helpers/parameters.js';
import { float32s, float64s, list, natural, record, type Shape } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import { forecastRest } from '../at-rest.js';
import type {
  BuiltInModel,
  Forecast,
  Forecaster,
  Member,
  ModelDetail,
  StreamContext,
} from '../forecaster.js';
import { improveWeights } from './simplex.js';

export interface EnsembleParameters {
  members: readonly string[];
  memory: number;
}

/** Some steps ahead that share their weights. */
interface Range {
  from: number;
  to: number;
  weights: Float64Array;
  /** Of the members' errors, with old ones fading. */
  covariance: Float64Array;
}

/** The members' forecasts from one origin, by member and then by axis. */
interface Lesson {
  origin: number;
  forecasts: Float32Array[][];
}

interface State {
  ranges: Range[];
  lessons: Lesson[];
}

function stateShape({ channels, horizon }: StreamContext, members: number, ranges: number): Shape<State> {
  const range = record<Range>({
    from: natural,
    to: natural,
    weights: float64s(members),
    covariance: float64s(members ** 2),
  });
  const lesson = record<Lesson>({
    origin: natural,
    forecasts: list(list(float32s(horizon), channels), members),
  });
  return record<State>({ ranges: list(range, ranges), lessons: list(lesson) });
}

/** Where the ranges end, as shares of the horizon. They are narrow at first, where the best member changes fast. */
const RANGE_ENDS = [0.02, 0.06, 0.15, 0.35, 0.65, 1];
/** It asks its members this often per horizon to learn, whatever the hop, so the hop never changes a forecast. */
const LESSONS_PER_HORIZON = 5;
const SHORTEST_LESSON_SECONDS = 0.1;
/** After a start or a break it waits so long for every member to be ready, before it learns without one. */
const PATIENCE_SECONDS = 10;
/** With all weight on members that are not ready, the others share it equally. */
const LEAST_WEIGHT = 1e-9;

const workspaceOf = sharedWorkspace();

/** A blend of other models, with weights for each range of steps ahead that are learned from their errors. */
class Ensemble extends Stateful<State> implements Forecaster {
  private readonly members: Member[];
  private readonly lessonEvery: number;
  private readonly keep: number;
  private readonly starts: Record<'errors' | 'products', number>;
  private readonly workspace: Workspace;

  constructor(
    private readonly context: StreamContext,
    { members, memory }: EnsembleParameters,
  ) {
    const { horizon, rate } = context;
    const ends = [...new Set(RANGE_ENDS.map((share) => Math.ceil(share * horizon - 1e-9)))];
    const ranges = ends.map((to, i) => ({
      from: ends[i - 1] ?? 0,
      to,
      weights: new Float64Array(members.length).fill(1 / members.length),
      covariance: new Float64Array(members.length ** 2),
    }));
    super({ ranges, lessons: [] }, stateShape(context, members.length, ranges.length));
    this.members = members.map((name) => context.member(name));
    this.lessonEvery = Math.max(
      toSamples(SHORTEST_LESSON_SECONDS, rate),
      Math.ceil(horizon / LESSONS_PER_HORIZON),
    );
    this.keep = Math.exp(-this.lessonEvery / (memory * rate));
    const starts = layOut({
      errors: (members.length + 1) * context.channels * horizon,
      products: members.length,
    });
    this.starts = starts;
    this.workspace = workspaceOf(2 * starts.total);
  }

  observe(): void {
    const { state, context } = this;
    const { count, axes, end, unbroken } = context.history;
    if (count % this.lessonEvery !== 0) return;
    if (context.rest.isResting) return this.interrupt();
    for (const range of state.ranges) {
      const lesson = state.lessons.findLast(({ origin }) => origin + range.to <= count);
      if (lesson && lesson.origin + range.to > count - this.lessonEvery) this.learn(range, lesson);
    }
    const isOver = state.lessons.length > 0 && state.lessons[0].origin + context.horizon <= count;
    const spent = isOver ? state.lessons.shift() : undefined;
    const forecasts = this.members.map((member) => member.forecast());
    if (forecasts.includes(undefined) && unbroken < PATIENCE_SECONDS * context.rate) return;
    const copies = spent?.forecasts ?? forecasts.map(() => createChannels(axes.length, context.horizon));
    forecasts.forEach((forecast, i) => {
      // A member that stays silent is taken to repeat the last sample, so that it holds the others up no longer.
      copies[i].forEach((copy, c) => (forecast ? copy.set(forecast.axes[c]) : copy.fill(axes[c][end - 1])));
    });
    state.lessons.push({ origin: count, forecasts: copies });
  }

  forecast(out: Forecast): boolean {
    if (this.context.rest.isResting) return forecastRest(this.context, out);
    const ready = this.members.flatMap((member, index) => {
      const forecast = member.forecast();
      return forecast
        ? [{ index, channels: [...forecast.axes, forecast.magnitude], spread: forecast.spread }]
        : [];
    });
    // One member alone would be that model's forecast under another name.
    if (ready.length < 2) return false;
    const hinted = ready.filter(({ spread }) => !Number.isNaN(spread[0][0]));
    [...out.axes, out.magnitude].forEach((channel, c) => {
      this.mix(
        ready.map(({ index, channels }) => ({ index, values: channels[c] })),
        channel,
        LEAST_WEIGHT,
      );
      if (hinted.length > 0)
        this.mix(
          hinted.map(({ index, spread }) => ({ index, values: spread[c] })),
          out.spread[c],
          0.1,
        );
    });
    return true;
  }

  interrupt(): void {
    this.state.lessons = [];
  }

  detail(): ModelDetail {
    const weights = this.state.ranges.map(({ to, weights: shares }) => ({
      until: roundTo(to / this.context.rate, 1e6),
      members: Object.fromEntries(this.members.map(({ name }, i) => [name, roundTo(shares[i], 1000)])),
    }));
    return { weights };
  }

  private mix(parts: { index: number; values: Float32Array }[], out: Float32Array, floor: number): void {
    out.fill(0);
    for (const { from, to, weights } of this.state.ranges) {
      const total = parts.reduce((sum, { index }) => sum + weights[index] + floor, 0);
      for (const { index, values } of parts) {
        const share = (weights[index] + floor) / total;
        for (let step = from; step < to; step++) out[step] += share * values[step];
      }
    }
  }

  private learn({ from, to, weights, covariance }: Range, { origin, forecasts }: Lesson): void {
    const { axes, offset, count, unbroken } = this.context.history;
    if (origin + from < count - unbroken) return;
    const size = weights.length;
    const length = axes.length * (to - from);
    const { starts } = this;
    const { doubles, kernel } = this.workspace;
    // A row of errors for each member, and then their blend's.
    const blended = starts.errors + size * length;
    doubles.fill(0, blended, blended + length);
    for (let i = 0, at = starts.errors; i < size; i++) {
      const weight = weights[i];
      for (let c = 0, inBlend = blended; c < axes.length; c++) {
        const [forecast, truth] = [forecasts[i][c], axes[c]];
        for (let step = from; step < to; step++) {
          const error = forecast[step] - truth[origin - offset + step];
          doubles[at++] = error;
          doubles[inBlend++] += weight * error;
        }
      }
    }
    let missed = 1e-9;
    for (let at = blended; at < blended + length; at++) missed += Math.abs(doubles[at]);
    // Dividing squares by the size of the miss makes this minimise absolute error, which no single jolt rules.
    for (let i = 0; i < size; i++) {
      kernel.products(starts.errors + i * length, starts.errors, length, size, length, starts.products);
      for (let j = 0; j < size; j++)
        covariance[i * size + j] =
          this.keep * covariance[i * size + j] + doubles[starts.products + j] / missed;
    }
    improveWeights(weights, covariance);
  }
}

export const ensemble: BuiltInModel<EnsembleParameters> = {
  parameters: {
    members: names(['knn-linear', 'knn-dtw', 'ar', 'seasonal'], 2, 'the models that are blended'),
    memory: duration('15s', ['1s', '10h'], 'time constant with which old errors are forgotten'),
  },
  members: ({ members }) => members,
  create: (context, parameters) => new Ensemble(context, parameters),
};
