import { toSamples } from '../../helpers/duration.js';
import { badSetting } from '../../messages/errors.js';
import { choice, duration, type ParameterTable, real, toggle, whole } from '../../helpers/parameters.js';
import type { Need } from '../forecaster.js';
import type { Emission } from './lines.js';

export interface ChmmParameters {
  window: number;
  refit: number;
  flatWindow: number;
  tolerance: number;
  meanLine: number;
  longestLine: number;
  similarity: number;
  entropy: boolean;
  states: number;
  sweeps: number;
  refinements: number;
  integrated: boolean;
  emission: Emission;
  residuals: boolean;
  sequels: 'corrected' | 'carried';
  guard: boolean;
  temper: number;
  seam: number;
}

export const CHMM_PARAMETERS: ParameterTable<ChmmParameters> = {
  window: duration('20s', ['1s', '5m'], 'how much of the history a fit learns from'),
  refit: duration('5s', ['100ms', '1h'], 'the time between the starts of two fits, if the first has ended'),
  tolerance: real(1, [0, 1000], "ε: a line's largest squared error, in variances of the signal"),
  meanLine: duration('80ms', ['20ms', '10s'], 'ε rises until the first lines are this long on average'),
  longestLine: duration('300ms', ['30ms', '10s'], 'no line is longer'),
  similarity: real(0.03, [1e-6, 1000], 'clusters of lines merge while their relative scatter is under this'),
  entropy: toggle(true, 'whether the pair with the most certain successors merges first'),
  states: whole(60, [1, 256], 'the most hidden states'),
  sweeps: whole(1, [0, 30], 'Gibbs sweeps of the HDP-HMM; 0 keeps the clustering as it is'),
  refinements: whole(1, [0, 10], 'rounds of segmental Viterbi'),
  integrated: toggle(false, "whether Viterbi integrates a state's parameters out, as the paper does"),
  residuals: toggle(true, 'whether what the lines miss is forecast by autoregression; the paper has none'),
  emission: choice<Emission>(
    ['levels', 'slope'],
    'what describes a line beside its length; the paper has slope',
  ),
  sequels: choice(
    ['corrected', 'carried'],
    'whether what the chain expects after a state is corrected by what was seen; the paper has carried',
  ),
  guard: toggle(
    true,
    'whether the forecast shrinks to a flat line while the chain is wrong; the paper has no guard',
  ),
  flatWindow: duration('400ms', ['1ms', '1m'], 'the span whose mean is that flat line'),
  temper: real(0.3, [0.01, 1], 'power of the likelihood in the filter'),
  seam: duration('80ms', ['0s', '10s'], 'how slowly the mismatch at the last sample fades'),
};

/** In samples. */
export function longestLineOf({ longestLine }: ChmmParameters, rate: number): number {
  return Math.max(4, toSamples(longestLine, rate));
}

export function chmmNeed({ meanLine, longestLine }: ChmmParameters): Need {
  if (2 * meanLine > longestLine) {
    throw badSetting(
      `chmm.longestLine (${longestLine}s) must be at least twice its meanLine (${meanLine}s).`,
    );
  }
  return { seconds: 4 * longestLine, why: 'four times its longestLine' };
}
