import type { Excerpt } from '../../signal/excerpt.js';
import type { StreamContext } from '../forecaster.js';
import type { Work } from '../refit.js';
import { buildChain, type Chain } from './chain.js';
import { correctContinuations } from './continuations.js';
import { type Groundwork, type Learned, learn } from './learn.js';
import { type Emission, LineFitter } from './lines.js';
import { type ChmmParameters, longestLineOf } from './parameters.js';

export interface FitInput extends Excerpt {
  /** With it, the states of the last fit are only refined. */
  groundwork: Groundwork | undefined;
}

export interface Fit {
  chain: Chain;
  groundwork: Groundwork;
}

/** From samples to a chain that can follow a stream. */
export function* fit(
  { start, axes, runs, groundwork }: FitInput,
  parameters: ChmmParameters,
  { rate, channels, horizon }: Pick<StreamContext, 'rate' | 'channels' | 'horizon'>,
): Work<Fit | undefined> {
  const { emission, temper } = parameters;
  const longest = longestLineOf(parameters, rate);
  const settings = {
    ...parameters,
    mostStates: parameters.states,
    longest,
    meanLength: parameters.meanLine * rate,
  };
  const learned = yield* learn(axes, runs, settings, start + axes[0].length, groundwork);
  if (!learned) return undefined;
  const { states, tolerance, lineBonus } = learned;
  const magnitude = magnitudeOf(axes);
  // A change is the difference of two samples, and so has twice their noise.
  const residual = learned.residual * (emission === 'slope' ? 2 : 1);
  const magnitudes = magnitudeLines(magnitude, learned, emission);
  const chain = yield* buildChain(states, magnitudes, {
    channels,
    emission,
    longest,
    horizon,
    residual,
    temper,
  });
  if (emission === 'levels' && parameters.sequels === 'corrected')
    yield* correctContinuations(chain, [...axes, magnitude], runs, learned);
  return { chain, groundwork: { states, tolerance, lineBonus } };
}

function magnitudeOf(axes: readonly Float32Array[]): Float32Array {
  const squares = new Float32Array(axes[0].length);
  for (const axis of axes) for (let i = 0; i < axis.length; i++) squares[i] += axis[i] * axis[i];
  return squares.map(Math.sqrt);
}

/** Each state's mean line of the magnitude. That of the mean axes would be too short, most of all for a vibration. */
function magnitudeLines(
  magnitude: Float32Array,
  { states, lines, labels }: Learned,
  emission: Emission,
): Float64Array[] {
  const fitter = new LineFitter([magnitude], emission);
  const line = new Float64Array(fitter.features);
  const means = states.map(() => new Float64Array(fitter.features));
  const counts = states.map(() => 0);
  lines.forEach(({ from, to }, i) => {
    const [mean, count] = [means[labels[i]], ++counts[labels[i]]];
    fitter.fit(from, to, line);
    for (let f = 0; f < line.length; f++) mean[f] += (line[f] - mean[f]) / count;
  });
  return means;
}
