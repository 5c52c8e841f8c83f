import { toSamples } from '../../helpers/duration.js';
import { clamp } from '../../helpers/numeric.js';
import { choice, duration, type ParameterTable, real, whole } from '../../helpers/parameters.js';
import { copyState } from '../../state/copy.js';
import { list, natural, number, ofShape, oneOf, optional, record } from '../../state/shape.js';
import type { BuiltInModel, Forecast, Forecaster, Need, StreamContext } from '../forecaster.js';
import { Refit, type RefitState, refitShape, type Work } from '../refit.js';
import { fitSmoothing } from './fit-smoothing.js';
import {
  type Extrapolation,
  type Form,
  type Smoothing,
  smooth,
  weightedAverage,
  weightedGrowth,
} from './methods.js';
import { reduceSeries, type WeightedSeries, type WeightKind } from './reduction.js';

interface Reducing {
  window: number;
  weight: WeightKind;
  normaliser: number;
}

const REDUCING: ParameterTable<Reducing> = {
  window: duration('10s', ['20ms', '1h'], 'the span that is reduced'),
  weight: choice<WeightKind>(['count', 'area', 'radius', 'deviation'], 'how a segment is weighed'),
  normaliser: real(0.1, [0, 100], 'k: the largest weight is 1 / (1 + k)'),
};

const LEAST_SAMPLES = 10;
const REFIT_SECONDS = 2;
const WORK_PER_SAMPLE = 50_000;
/** A growth rate or trend that is carried far enough overflows. */
const LARGEST = 1e30;

function needs({ window }: Reducing): Need {
  return { seconds: window, why: 'its window' };
}

/** Each channel's window since the last break, reduced. */
function reduceAxes(
  { history, rate }: StreamContext,
  { window, weight, normaliser }: Reducing,
): WeightedSeries[] | undefined {
  const length = toSamples(window, rate);
  const { axes, end, unbroken } = history;
  if (unbroken < Math.min(length, LEAST_SAMPLES)) return undefined;
  return axes.map((axis) =>
    reduceSeries(axis.subarray(end - Math.min(length, unbroken), end), weight, normaliser),
  );
}

type Method = (series: WeightedSeries, channel: number) => Extrapolation;

/** Each forecast centre is repeated for the mean length of a segment. */
function write(reduced: WeightedSeries[] | undefined, method: Method, out: Forecast): boolean {
  reduced?.forEach((series, c) => {
    const extrapolate = method(series, c);
    for (let step = 0; step < out.axes[c].length; step++) {
      out.axes[c][step] = clamp(extrapolate(Math.floor(step / series.meanLength) + 1), -LARGEST, LARGEST);
    }
  });
  return reduced !== undefined;
}

function direct(context: StreamContext, parameters: Reducing, method: Method): Forecaster {
  return { observe(): void {}, forecast: (out) => write(reduceAxes(context, parameters), method, out) };
}

interface SmootherState {
  fitted: Smoothing[] | undefined;
  refit: RefitState<WeightedSeries[]>;
}

const SMOOTHING = record<Smoothing>({
  alpha: number,
  beta: number,
  gamma: number,
  season: natural,
  form: oneOf('additive', 'multiplicative'),
});
const SERIES = record<WeightedSeries>({ centres: list(number), weights: list(number), meanLength: number });

class Smoother implements Forecaster {
  private readonly refit: Refit<WeightedSeries[], Smoothing[]>;
  private fitted: Smoothing[] | undefined;

  constructor(
    private readonly context: StreamContext,
    private readonly parameters: Reducing,
    season: number,
    form: Form,
  ) {
    this.refit = new Refit(function* (reduced: WeightedSeries[]): Work<Smoothing[]> {
      const fitted: Smoothing[] = [];
      for (const { centres, weights } of reduced)
        fitted.push(yield* fitSmoothing(centres, weights, season, form));
      return fitted;
    }, WORK_PER_SAMPLE);
  }

  observe(): void {
    const { history, rate } = this.context;
    const isDue = !this.fitted || history.count % toSamples(REFIT_SECONDS, rate) === 0;
    const reduced = isDue && !this.refit.isRunning && reduceAxes(this.context, this.parameters);
    if (reduced) this.refit.start(reduced);
    this.fitted = this.refit.advance() ?? this.fitted;
  }

  forecast(out: Forecast): boolean {
    const { fitted } = this;
    if (!fitted) return false;
    const method: Method = ({ centres, weights }, c) => smooth(centres, weights, fitted[c]).extrapolate;
    return write(reduceAxes(this.context, this.parameters), method, out);
  }

  save(): SmootherState {
    return { fitted: copyState(this.fitted), refit: this.refit.save() };
  }

  restore(state: unknown): void {
    const { channels } = this.context;
    const shape = record<SmootherState>({
      fitted: optional(list(SMOOTHING, channels)),
      refit: refitShape(list(SERIES, channels)),
    });
    const saved = ofShape(shape, state);
    this.fitted = copyState(saved.fitted);
    this.refit.restore(saved.refit);
  }
}

export const weightedMean: BuiltInModel<Reducing> = {
  parameters: REDUCING,
  needs,
  create: (context, parameters) =>
    direct(context, parameters, (series) => weightedAverage(series, series.centres.length)),
};

export const weightedMovingAverage: BuiltInModel<Reducing & { segments: number }> = {
  parameters: { ...REDUCING, segments: whole(30, [1, 1e5], 'how many of the last segments are averaged') },
  needs,
  create: (context, parameters) =>
    direct(context, parameters, (series) => weightedAverage(series, parameters.segments)),
};

export const weightedGrowthModel: BuiltInModel<Reducing & { form: Form }> = {
  parameters: {
    ...REDUCING,
    form: choice<Form>(['additive', 'multiplicative'], 'growth as a difference or a ratio'),
  },
  needs,
  create: (context, parameters) =>
    direct(context, parameters, (series) => weightedGrowth(series, parameters.form)),
};

export const weightedHolt: BuiltInModel<Reducing> = {
  parameters: REDUCING,
  needs,
  create: (context, parameters) => new Smoother(context, parameters, 0, 'additive'),
};

export const weightedHoltWinters: BuiltInModel<Reducing & { season: number; form: Form }> = {
  parameters: {
    ...REDUCING,
    season: whole(11, [2, 10_000], 'segments in a season'),
    form: choice<Form>(['multiplicative', 'additive'], 'the season as a ratio or a difference'),
  },
  needs,
  create: (context, parameters) => new Smoother(context, parameters, parameters.season, parameters.form),
};
