import { resolveForecastOptions } from '../../src/engine/forecast-options.js';
import { ModelPool } from '../../src/engine/model-pool.js';
import type { Model, ModelContext } from '../../src/models/forecaster.js';
import { type Checkpoint, CheckpointReader } from '../../src/state/checkpoint.js';
import { copyState } from '../../src/state/copy.js';

/** A sample, or a gap between two. */
export type Step = readonly number[] | 'break';

/** Short, so that the checks reach the point where it forgets. */
const HISTORY_SECONDS = 12;

/** One model on one stream, asked directly. A fault of the model is thrown, where a stream would report it and go on. */
export class Subject {
  readonly pool: ModelPool;
  /** Of a restore that had to do without a part. */
  warning: string | undefined;

  constructor(
    private readonly model: Model | string,
    private readonly shape: ModelContext,
  ) {
    const { rate, horizon } = shape;
    const settings = {
      ...resolveForecastOptions({ models: [model] }),
      history: HISTORY_SECONDS,
      horizon: horizon / rate,
    };
    this.pool = new ModelPool({ ...shape, range: 1e6 }, settings, ({ message }) => {
      throw new Error(message.replace(', and the rest goes on', ''));
    });
  }

  /** A model of a user's that saves nothing is shown the history anew, and so does not go on exactly. */
  get relearns(): boolean {
    return typeof this.model !== 'string' && !this.pool.named[0].save();
  }

  feed(steps: readonly Step[]): this {
    for (const step of steps) {
      if (step === 'break') this.pool.interrupt();
      else this.pool.observe(Float32Array.from(step.slice(0, this.shape.channels)));
    }
    return this;
  }

  /** All axes end to end, or undefined while it is not ready. Ask only once after each sample. */
  forecast(): number[] | undefined {
    const axes = this.pool.named[0].forecast()?.axes;
    const values = axes?.flatMap((axis) => [...axis]);
    // The arrays are used again, so a step that the next forecast leaves out will show.
    for (const axis of axes ?? []) axis.fill(Number.NaN);
    return values;
  }

  /** A forecast after every so many steps. */
  forecastsOver(steps: readonly Step[], every: number): (number[] | undefined)[] {
    return steps.flatMap((step, i) => {
      this.feed([step]);
      return (i + 1) % every === 0 ? [this.forecast()] : [];
    });
  }

  /** A new instance that goes on from a saved state. */
  restored(parts: Checkpoint['parts'] = copyState(this.pool.save())): Subject {
    const copy = new Subject(this.model, this.shape);
    const reader = new CheckpointReader({ parts }, this.shape.rate);
    copy.pool.restore(reader);
    copy.warning = reader.warning()?.message;
    return copy;
  }
}
