/** What the search may change. */
export interface Choice {
  history: number;
  parameters: Readonly<Record<string, object>>;
}

/** One parameter being moved along its list of values. */
export interface Dimension {
  /** The models whose errors judge it. */
  models: string[];
  values: readonly number[];
  valueIn(choice: Choice): number;
  set(choice: Choice, value: number): Choice;
}

export interface SearchOptions {
  measure(model: string, choice: Choice): Promise<number | undefined>;
  mayGoOn(): boolean;
  /** How many measurements can run side by side. */
  atOnce: number;
}

/** A gain must be this share of the error to count as more than chance. */
export const LEAST_GAIN = 0.003;

const DIRECTIONS = [1, -1] as const;

function onward(dimension: Dimension, from: Choice, direction: 1 | -1): number[] {
  const now = dimension.valueIn(from);
  return dimension.values
    .filter((value) => direction * (value - now) > 0)
    .sort((a, b) => direction * (a - b));
}

/**
 * Coordinate descent: each parameter moves to neighbouring values for as long as that pays. Spare threads
 * measure what it is likely to ask for next, so they make it faster and never change its path.
 */
export class Search {
  best: Choice;
  trials = 0;
  private readonly errors = new Map<string, Promise<number | undefined>>();
  private upcoming: Dimension[] = [];
  private running = 0;

  constructor(
    start: Choice,
    private readonly options: SearchOptions,
  ) {
    this.best = start;
  }

  async run(dimensions: Dimension[]): Promise<void> {
    for (let before: Choice | undefined; before !== this.best; ) {
      before = this.best;
      for (const [i, dimension] of dimensions.entries()) {
        this.upcoming = [...dimensions.slice(i + 1), dimension];
        if (!(await this.climb(dimension, 1))) await this.climb(dimension, -1);
      }
    }
  }

  private async climb(dimension: Dimension, direction: 1 | -1): Promise<boolean> {
    const start = this.best;
    for (const value of onward(dimension, start, direction)) {
      const candidate = dimension.set(this.best, value);
      const error = await this.errorOf(dimension.models, candidate);
      const least = await this.errorOf(dimension.models, this.best);
      if (!(error < least * (1 - LEAST_GAIN))) break;
      this.best = candidate;
    }
    return this.best !== start;
  }

  /** NaN if it cannot be measured. */
  private async errorOf(models: string[], choice: Choice): Promise<number> {
    let sum = 0;
    for (const model of models) {
      const error = this.measureOnce(model, choice);
      this.lookAhead();
      sum += (await error) ?? Number.NaN;
    }
    return sum;
  }

  private measureOnce(model: string, choice: Choice): Promise<number | undefined> | undefined {
    const key = JSON.stringify([model, choice.history, choice.parameters[model]]);
    if (this.errors.has(key) || !this.options.mayGoOn()) return this.errors.get(key);
    const error = this.options.measure(model, choice);
    const settle = (outcome: unknown): void => {
      this.running--;
      if (typeof outcome === 'number') this.trials++;
      if (this.running > 0) this.lookAhead();
    };
    // A failure reaches whoever asks for this measurement.
    error.then(settle, settle);
    this.errors.set(key, error);
    this.running++;
    return error;
  }

  private lookAhead(): void {
    for (const dimension of this.upcoming) {
      const values = DIRECTIONS.flatMap((direction) => onward(dimension, this.best, direction).slice(0, 1));
      for (const choice of [this.best, ...values.map((value) => dimension.set(this.best, value))]) {
        for (const model of dimension.models) {
          if (this.running === 0 || this.running >= this.options.atOnce) return;
          void this.measureOnce(model, choice);
        }
      }
    }
  }
}
