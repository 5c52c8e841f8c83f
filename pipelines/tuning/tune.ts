import { hasCode } from '../../src/messages/errors.js';
import { HISTORIES, SEARCH_SPACES } from '../../src/models/search-space.js';
import { builtInModel } from '../../src/models/table.js';
import { resolveParameters } from '../../src/helpers/parameters.js';
import { type ForecastOptions, resolveForecastOptions } from '../../src/engine/forecast-options.js';
import { firstSeconds, type Recording, rollingError, SEARCH_SHARE } from './cross-validation.js';
import { evaluate } from '../evaluate.js';
import { type Choice, type Dimension, LEAST_GAIN, Search } from './search.js';

/** Errors against a flat line, before and after tuning. */
export interface Verdict {
  model: string;
  before: number;
  after: number;
}

export interface Tuning {
  /** The search's winner, and how it does on the part that the search never saw. */
  winner: Choice;
  verdicts: Verdict[];
  /** Whether the winner is better there, by a margin, over the models together. */
  isBetter: boolean;
  trials: number;
  /** Whether the search ended by itself, before its time did. */
  isComplete: boolean;
}

export interface TuneOptions {
  forecasting: Omit<ForecastOptions, 'models'> & Choice & { models: readonly string[] };
  /** In seconds. */
  warmup: number;
  budget: number;
  /** Seconds since the budget began to run. */
  elapsed: () => number;
  isStopped: () => boolean;
  /** Does the work of `evaluate`, for so many trials at once. Default: one, on this thread. */
  threads?: { evaluator: typeof evaluate; count: number };
}

/** The final judgement is expected to take this much longer than the same run on the defaults. */
const RESERVE = 1.5;

function dimensionsOf({ forecasting }: TuneOptions, longestSeconds: number): Dimension[] {
  const { models, members } = resolveForecastOptions(forecasting);
  // An ensemble is tuned through its members.
  const tuned = [...new Set([...members, ...models].map(({ name }) => name))].filter((name) =>
    SEARCH_SPACES.has(name),
  );
  const byModel = tuned.map((model) =>
    Object.entries(SEARCH_SPACES.get(model) ?? {}).map(
      ([name, values]): Dimension => ({
        models: [model],
        values,
        valueIn: ({ parameters }) =>
          (
            resolveParameters(model, builtInModel(model).parameters, parameters[model] ?? {}) as Record<
              string,
              number
            >
          )[name],
        set: (choice, value) => ({
          ...choice,
          parameters: { ...choice.parameters, [model]: { ...choice.parameters[model], [name]: value } },
        }),
      }),
    ),
  );
  const history: Dimension = {
    models: tuned.filter((model) => 'neighbours' in builtInModel(model).parameters).slice(0, 2),
    // A history longer than the recordings is no different from one that just holds them.
    values: HISTORIES.filter((seconds) => seconds < Math.min(longestSeconds, forecasting.history)),
    valueIn: (choice) => choice.history,
    set: (choice, value) => ({ ...choice, history: value }),
  };
  // Each model's first parameter comes before any model's second, so that a short budget is spread fairly.
  const ranked = byModel.flatMap((list) => list.map((dimension, rank) => ({ dimension, rank })));
  const all = [...ranked, { dimension: history, rank: 0.5 }].sort((a, b) => a.rank - b.rank);
  return all.map(({ dimension }) => dimension).filter(({ models: judges }) => judges.length > 0);
}

/** Searches on the earlier part of each recording, and judges the winner on the later. Undefined if nothing can be scored. */
export async function tune(
  recordings: readonly Recording[],
  options: TuneOptions,
): Promise<Tuning | undefined> {
  const { forecasting, warmup, budget, elapsed, isStopped } = options;
  const { evaluator, count } = options.threads ?? { evaluator: evaluate, count: 1 };
  const start: Choice = { history: forecasting.history, parameters: forecasting.parameters };
  const trial = (model: string, choice: Choice): ForecastOptions & { models: [string] } => ({
    ...forecasting,
    ...choice,
    models: [model],
  });
  const judging = { evaluator, mayGoOn: (): boolean => !isStopped() };
  const judge = (model: string, choice: Choice): Promise<number | undefined> =>
    rollingError(recordings, trial(model, choice), ({ seconds }) => SEARCH_SHARE * seconds, judging);

  const begun = elapsed();
  const errors = await Promise.all(forecasting.models.map((model) => judge(model, start)));
  if (!errors.every((error) => error !== undefined)) return undefined;
  const verdicts = forecasting.models.map((model, i) => ({ model, before: errors[i], after: errors[i] }));
  const deadline = budget - RESERVE * (elapsed() - begun);
  let isSearching = true;
  const mayGoOn = (): boolean => isSearching && elapsed() < deadline && !isStopped();
  const earlier = recordings.map((recording) => firstSeconds(recording, SEARCH_SHARE * recording.seconds));
  const measure = (model: string, choice: Choice): Promise<number | undefined> =>
    rollingError(earlier, trial(model, choice), () => warmup, { evaluator, mayGoOn }).catch(unlessImpossible);
  const search = new Search(start, { measure, mayGoOn, atOnce: count });
  await search.run(dimensionsOf(options, Math.max(...earlier.map(({ seconds }) => seconds))));
  const isComplete = mayGoOn();
  isSearching = false;

  const judgeWinner = async (verdict: Verdict): Promise<void> => {
    verdict.after =
      (await judge(verdict.model, search.best).catch(unlessImpossible)) ?? Number.POSITIVE_INFINITY;
  };
  if (search.best !== start) await Promise.all(verdicts.map(judgeWinner));
  const change =
    verdicts.reduce((sum, { before, after }) => sum + Math.log(after / before), 0) / verdicts.length;
  return { winner: search.best, verdicts, isBetter: change < -LEAST_GAIN, trials: search.trials, isComplete };
}

/** Settings that cannot work together simply lose. */
function unlessImpossible(error: unknown): undefined {
  if (hasCode(error, 'bad-setting')) return undefined;
  throw error;
}
