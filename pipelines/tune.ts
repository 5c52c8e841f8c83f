import { BAD_SETTING, KinecastError } from '../src/errors.js';
import { HISTORIES, SEARCH_SPACES } from '../src/models/search-space.js';
import { builtInModel } from '../src/models/table.js';
import { resolveParameters } from '../src/parameters.js';
import { type ForecastOptions, resolveForecastOptions } from '../src/stream/forecast-options.js';
import { firstSeconds, type Recording, rollingError, SEARCH_SHARE } from './cross-validation.js';

/** What the search may change. */
export interface Choice {
  history: number;
  parameters: Readonly<Record<string, object>>;
}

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
  forecasting: ForecastOptions & Choice & { models: readonly string[] };
  /** In seconds. */
  warmup: number;
  budget: number;
  /** Seconds since the budget began to run. */
  elapsed: () => number;
  isStopped: () => boolean;
}

/** A gain must be this share of the error to count as more than chance. */
const LEAST_GAIN = 0.003;
/** The final judgement is expected to take this much longer than the same run on the defaults. */
const RESERVE = 1.5;

/** One parameter being moved along its list of values. */
interface Dimension {
  /** The models whose errors judge it. */
  models: string[];
  values: readonly number[];
  valueIn(choice: Choice): number;
  set(choice: Choice, value: number): Choice;
}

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

/** Coordinate descent: each parameter moves to neighbouring values for as long as that pays. */
class Search {
  best: Choice;
  trials = 0;
  private readonly errors = new Map<string, number | undefined>();
  private readonly measure: (model: string, choice: Choice) => Promise<number | undefined>;
  private readonly mayGoOn: () => boolean;

  constructor(start: Choice, measure: Search['measure'], mayGoOn: () => boolean) {
    this.best = start;
    this.measure = measure;
    this.mayGoOn = mayGoOn;
  }

  async run(dimensions: Dimension[]): Promise<void> {
    for (let before: Choice | undefined; before !== this.best; ) {
      before = this.best;
      for (const dimension of dimensions) {
        if (!(await this.climb(dimension, 1))) await this.climb(dimension, -1);
      }
    }
  }

  private async climb(dimension: Dimension, direction: 1 | -1): Promise<boolean> {
    const start = this.best;
    const now = dimension.valueIn(start);
    const onward = dimension.values
      .filter((value) => direction * (value - now) > 0)
      .sort((a, b) => direction * (a - b));
    for (const value of onward) {
      const candidate = dimension.set(this.best, value);
      const [error, least] = [
        await this.errorOf(dimension.models, candidate),
        await this.errorOf(dimension.models, this.best),
      ];
      if (!(error < least * (1 - LEAST_GAIN))) break;
      this.best = candidate;
    }
    return this.best !== start;
  }

  /** NaN if it cannot be measured. */
  private async errorOf(models: string[], choice: Choice): Promise<number> {
    let sum = 0;
    for (const model of models) {
      const key = JSON.stringify([model, choice.history, choice.parameters[model]]);
      if (!this.errors.has(key) && this.mayGoOn()) {
        this.errors.set(key, await this.measure(model, choice));
        this.trials++;
      }
      sum += this.errors.get(key) ?? Number.NaN;
    }
    return sum;
  }
}

/** Searches on the earlier part of each recording, and judges the winner on the later. Undefined if nothing can be scored. */
export async function tune(
  recordings: readonly Recording[],
  options: TuneOptions,
): Promise<Tuning | undefined> {
  const { forecasting, warmup, budget, elapsed, isStopped } = options;
  const start: Choice = { history: forecasting.history, parameters: forecasting.parameters };
  const judge = (model: string, choice: Choice): Promise<number | undefined> =>
    rollingError(
      recordings,
      { ...forecasting, ...choice, models: [model] },
      ({ seconds }) => SEARCH_SHARE * seconds,
      () => !isStopped(),
    );

  const begun = elapsed();
  const verdicts: Verdict[] = [];
  for (const model of forecasting.models) {
    const before = await judge(model, start);
    if (before === undefined) return undefined;
    verdicts.push({ model, before, after: before });
  }
  const deadline = budget - RESERVE * (elapsed() - begun);
  const mayGoOn = (): boolean => elapsed() < deadline && !isStopped();
  const earlier = recordings.map((recording) => firstSeconds(recording, SEARCH_SHARE * recording.seconds));
  const measure = (model: string, choice: Choice): Promise<number | undefined> =>
    rollingError(earlier, { ...forecasting, ...choice, models: [model] }, () => warmup, mayGoOn).catch(
      unlessImpossible,
    );
  const search = new Search(start, measure, mayGoOn);
  await search.run(dimensionsOf(options, Math.max(...earlier.map(({ seconds }) => seconds))));
  const isComplete = mayGoOn();

  for (const verdict of search.best === start ? [] : verdicts) {
    verdict.after =
      (await judge(verdict.model, search.best).catch(unlessImpossible)) ?? Number.POSITIVE_INFINITY;
  }
  const change =
    verdicts.reduce((sum, { before, after }) => sum + Math.log(after / before), 0) / verdicts.length;
  return { winner: search.best, verdicts, isBetter: change < -LEAST_GAIN, trials: search.trials, isComplete };
}

/** Settings that cannot work together simply lose. */
function unlessImpossible(error: unknown): undefined {
  if (error instanceof KinecastError && error.code === BAD_SETTING) return undefined;
  throw error;
}
