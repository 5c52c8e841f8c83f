import type { DetailMessage, Explanation } from '../messages/index.js';
import type { Forecast, Forecaster, Member, ModelDetail, StreamContext } from '../models/forecaster.js';
import { type CheckpointReader, type Part, type SavedPart, savePart } from '../state/checkpoint.js';
import { copyState } from '../state/copy.js';
import { checkedForecast, createForecast, refuseAsync } from './checked-forecast.js';
import { explain } from './explanation.js';
import type { ChosenModel } from './model-options.js';
import { Guard, type Warn } from './guard.js';
import { relearn, showMissed } from './relearning.js';
import type { ModelTimer } from './shedding.js';

const NOT_READY: Forecaster = { observe(): void {}, forecast: () => false };

/** One model on one stream. Its faults stay its own, and its forecast is checked, and made only once per sample. */
export class GuardedModel implements Member {
  readonly name: string;
  /** Its name in a checkpoint. */
  readonly partName: string;
  /** Its parameters, and then the others that a saved state of it may have. */
  readonly fittingParameters: unknown[];
  private readonly guard: Guard;
  private readonly out: Forecast;
  /** Its own copy, so that a model that changes a sample changes it for no other. */
  private readonly sample: Float32Array;
  private forecaster: Forecaster;
  private latest: { count: number; forecast: Forecast | undefined } | undefined;
  /** While it is paused: the work that brings it back. */
  private comeback: Generator<void, Forecaster> | undefined;

  constructor(
    private readonly chosen: ChosenModel,
    private readonly context: StreamContext,
    private readonly range: number,
    warn: Warn,
    private readonly timer?: ModelTimer,
  ) {
    this.name = chosen.name;
    this.partName = `model ${chosen.name}`;
    this.fittingParameters = [chosen.parameters, chosen.formerParameters];
    this.guard = new Guard('model-failed', `The model ${chosen.name}`, warn);
    this.out = createForecast(context.channels, context.horizon);
    this.sample = new Float32Array(context.channels);
    this.forecaster = this.create();
  }

  get isPaused(): boolean {
    return this.comeback !== undefined;
  }

  /** Whoever calls it switches the timer off after the last model. */
  observe(sample: Float32Array): void {
    if (this.comeback) return;
    this.timer?.switchTo(this.name);
    // This runs for every sample, so it does without the closure that `attempt` takes.
    try {
      for (let c = 0; c < sample.length; c++) this.sample[c] = sample[c];
      refuseAsync(this.forecaster.observe(this.sample), 'observe');
    } catch (error) {
      this.guard.fault(error);
    }
  }

  forecast(): Forecast | undefined {
    if (this.comeback) return undefined;
    const { count } = this.context.history;
    if (this.latest?.count !== count) {
      const caller = this.timer?.switchTo(this.name);
      const forecast = this.guard.attempt(() => checkedForecast(this.forecaster, this.out, this.range));
      this.timer?.switchTo(caller);
      this.latest = { count, forecast };
    }
    return this.latest.forecast;
  }

  /** The matches or the clusters behind its forecast at time `t`, if it has such. */
  explanation(t: number): Pick<DetailMessage, keyof Explanation | 'clusters'> | undefined {
    return this.guard.attempt(() => {
      const matches = this.forecaster.matches?.();
      const clusters = this.chosen.isBuiltIn ? this.forecaster.clusters?.() : undefined;
      return { ...(matches && explain(matches, this.context, t)), ...(clusters && { clusters }) };
    });
  }

  detail(): ModelDetail | undefined {
    return this.guard.attempt(() => copyState(this.forecaster.detail?.()));
  }

  interrupt(): void {
    this.latest = undefined;
    this.guard.attempt(() => this.forecaster.interrupt?.());
  }

  /** A built-in model refers to positions in the history, which move, so it lets go of what it has learned. */
  pause(): void {
    if (this.comeback) return;
    const { chosen, context } = this;
    this.interrupt();
    if (chosen.isBuiltIn && !this.isBlend)
      [this.forecaster, this.comeback] = [NOT_READY, relearn(chosen, context)];
    else
      this.comeback = showMissed(this.forecaster, context, this.isBlend ? Infinity : context.history.count);
  }

  /** Takes a step towards the newest sample, and goes on by itself once it is there. If that throws, it starts cold. */
  catchUp(): void {
    const step = this.guard.attempt(() => this.comeback?.next());
    if (step?.done === false) return;
    [this.forecaster, this.comeback] = [step?.value ?? this.create(), undefined];
  }

  /** Undefined if it has no `save`, throws, or has yet to relearn. */
  save(): SavedPart | undefined {
    return this.guard.attempt(() => {
      const part = this.asPart();
      return part && savePart(part, this.savedUnder[0]);
    });
  }

  /** The history comes first. A model that cannot go on from its state learns that history anew. */
  restore(reader: CheckpointReader): void {
    const part = this.asPart();
    if (!part && this.chosen.isBuiltIn) return;
    if (!part || !this.forecaster.restore) reader.skip(this.partName, 'it has no save and restore');
    else if (reader.restore(this.partName, part, ...this.savedUnder)) return;
    // A blend learns from its members' forecasts, which no history holds.
    this.forecaster = this.isBlend ? this.create() : this.relearner();
  }

  private get isBlend(): boolean {
    return this.chosen.members.length > 0;
  }

  private get savedUnder(): object[] {
    const { horizon, history } = this.context;
    // A blend keeps nothing by position in the history. Nor does a user's model, though it was once saved as if it did.
    const capacities = this.chosen.isBuiltIn
      ? [this.isBlend ? undefined : history.capacity]
      : [undefined, history.capacity];
    return capacities.flatMap((capacity) =>
      this.fittingParameters.map((parameters) => ({ parameters, horizon, capacity })),
    );
  }

  private asPart(): Part | undefined {
    const { forecaster } = this;
    if (!forecaster?.save) return undefined;
    return {
      stateVersion: forecaster.stateVersion,
      save: () => {
        const state = forecaster.save?.();
        // What cannot be copied cannot be written either, and must fail here, where it costs no other part.
        if (!this.chosen.isBuiltIn) copyState(state);
        return state;
      },
      restore: (saved, version) => forecaster.restore?.(saved, version),
    };
  }

  private create(): Forecaster {
    try {
      return this.chosen.create(this.context);
    } catch (error) {
      // It is reported with the first sample, when the stream is there to hear of it.
      const observe = (): never => {
        throw error;
      };
      return { ...NOT_READY, observe };
    }
  }

  /** Stands in for the model until that has caught up. If relearning throws, the model starts cold. */
  private relearner(): Forecaster {
    const work = relearn(this.chosen, this.context);
    const observe = (): void => {
      const step = this.guard.attempt(() => work.next());
      if (!step) this.forecaster = this.create();
      else if (step.done) this.forecaster = step.value;
    };
    return { ...NOT_READY, observe };
  }
}
