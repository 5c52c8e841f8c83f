import { finish } from '../../src/models/refit.js';
import { fitSmoothing } from '../../src/models/weighted/fit-smoothing.js';
import {
  type Extrapolation,
  type Form,
  smooth,
  weightedAverage,
  weightedGrowth,
} from '../../src/models/weighted/methods.js';
import { reduceSeries, type WeightedSeries, type WeightKind } from '../../src/models/weighted/reduction.js';
import { mean } from '../../src/helpers/numeric.js';
import { steps } from '../drive.js';
import { printTable } from '../measure.js';

interface Setup {
  length: number;
  training: number;
  weight: WeightKind;
  season: number;
}

/** The paper's own, but for the season at 500 points, where it gives none. */
const SETUPS: Setup[] = [
  { length: 100, training: 90, weight: 'deviation', season: 11 },
  { length: 500, training: 421, weight: 'area', season: 10 },
  { length: 1000, training: 970, weight: 'area', season: 9 },
];
const AVERAGED = 10;

interface Method {
  weighted(series: WeightedSeries, season: number): Extrapolation;
  textbook(values: number[], season: number): Extrapolation;
}

function smoothed(centres: number[], weights: number[] | undefined, season: number): Extrapolation {
  return smooth(centres, weights, finish(fitSmoothing(centres, weights, season, 'multiplicative')))
    .extrapolate;
}

function growth(form: Form): Method {
  return {
    weighted: (series) => weightedGrowth(series, form),
    textbook: (values) => (ahead) => {
      const [first, last, share] = [values[0], values[values.length - 1], ahead / (values.length - 1)];
      return form === 'additive' ? last + share * (last - first) : last * (last / first) ** share;
    },
  };
}

const METHODS: Record<string, Method> = {
  Mean: {
    weighted: (series) => weightedAverage(series, series.centres.length),
    textbook: (values) => () => mean(values),
  },
  'Moving average': {
    weighted: (series) => weightedAverage(series, AVERAGED),
    textbook: (values) => () => mean(values, values.length - AVERAGED),
  },
  'Growth, additive': growth('additive'),
  'Growth, multiplicative': growth('multiplicative'),
  Holt: {
    weighted: ({ centres, weights }) => smoothed(centres, weights, 0),
    textbook: (values) => smoothed(values, undefined, 0),
  },
  'Holt-Winters': {
    weighted: ({ centres, weights }, season) => smoothed(centres, weights, season),
    textbook: (values, season) => smoothed(values, undefined, season),
  },
};

function percentError(truth: number[], extrapolate: Extrapolation, repeats: number): number {
  return (
    100 * mean(truth.map((value, step) => Math.abs(extrapolate(Math.floor(step / repeats) + 1) / value - 1)))
  );
}

/** The weighted-series paper's comparison, repeated on stretches that start 50 days apart. */
export function weightedAgainstTextbook(temperatures: number[]): void {
  const rows = SETUPS.flatMap(({ length, training, weight, season }) => {
    const cases = steps(0, temperatures.length - length, 50).map((start) => {
      const past = temperatures.slice(start, start + training);
      return {
        past,
        truth: temperatures.slice(start + training, start + length),
        reduced: reduceSeries(Float32Array.from(past), weight, 0.1),
      };
    });
    return Object.entries(METHODS).map(([name, method]) => ({
      Points: length,
      'Kept, %': 100 * mean(cases.map(({ reduced }) => 1 / reduced.meanLength)),
      Method: name,
      'Weighted, error %': mean(
        cases.map(({ truth, reduced }) =>
          percentError(truth, method.weighted(reduced, season), reduced.meanLength),
        ),
      ),
      'Textbook, error %': mean(
        cases.map(({ truth, past }) => percentError(truth, method.textbook(past, season), 1)),
      ),
    }));
  });
  printTable('Weighted reduced series, on daily temperatures', rows);
}
