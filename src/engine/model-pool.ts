import { toSamples } from '../helpers/duration.js';
import type { StreamContext } from '../models/forecaster.js';
import { History } from '../signal/history.js';
import { Rest } from '../signal/rest.js';
import { chooseCuts } from '../signal/retention.js';
import { type Checkpoint, type CheckpointReader, savePart } from '../state/checkpoint.js';
import type { ModelSettings } from './model-options.js';
import type { Warn } from './guard.js';
import { GuardedModel } from './guarded-model.js';
import type { ModelTimer } from './shedding.js';

export interface SignalShape {
  channels: number;
  rate: number;
  range: number;
}

/** So much of the past is kept even of a rest, or more if a model needs it. */
const RECENT_SECONDS = 15;

/** A stream's history and its models. A model that runs by name and as a member of another exists once. */
export class ModelPool {
  readonly history: History;
  readonly rest: Rest;
  readonly horizon: number;
  /** The models that were asked for by name. */
  readonly named: GuardedModel[];
  /** Members come before the models that use them. */
  private readonly all: GuardedModel[] = [];

  constructor(
    { channels, rate, range }: SignalShape,
    settings: ModelSettings,
    warn: Warn,
    private readonly timer?: ModelTimer,
  ) {
    const capacity = toSamples(settings.history, rate);
    const horizon = toSamples(settings.horizon, rate);
    const needs = [...settings.members, ...settings.models].map(({ needed }) => needed);
    const recentSeconds = Math.max(RECENT_SECONDS, 2 * settings.horizon, ...needs);
    const retention = { rate, horizon, recent: Math.min(capacity, toSamples(recentSeconds, rate)) };
    this.history = new History(channels, capacity, (history, excess) =>
      chooseCuts(history, excess, this.rest.rests, retention),
    );
    this.rest = new Rest(this.history, rate);
    this.horizon = horizon;
    const member = (name: string): GuardedModel => {
      const existing = this.all.find((model) => model.name === name);
      if (existing) return existing;
      const [chosen] = [...settings.members, ...settings.models].filter((model) => model.name === name);
      const model = new GuardedModel(chosen, context, range, warn, timer);
      this.all.push(model);
      return model;
    };
    const context: StreamContext = {
      channels,
      rate,
      horizon,
      history: this.history,
      rest: this.rest,
      member,
    };
    this.named = settings.models.map(({ name }) => member(name));
  }

  observe(sample: Float32Array): void {
    this.history.append(sample);
    this.rest.observe();
    for (const model of this.all) model.observe(sample);
    this.timer?.switchTo(undefined);
  }

  /** Those that rest, or have not yet caught up. */
  get paused(): string[] {
    return this.all.filter(({ isPaused }) => isPaused).map(({ name }) => name);
  }

  /** Pauses these models. Others that were paused catch up, as far as there is time. It must follow a sample. */
  pauseOnly(names: readonly string[]): void {
    for (const model of this.all) if (names.includes(model.name)) model.pause();
    const next = (): GuardedModel | undefined =>
      this.all.find((model) => model.isPaused && !names.includes(model.name));
    if (!next()) return;
    this.timer?.inSpareTime(() => {
      next()?.catchUp();
      return next() !== undefined;
    });
  }

  interrupt(): void {
    this.history.interrupt();
    for (const model of this.all) model.interrupt();
  }

  save(): Checkpoint['parts'] {
    const parts: Checkpoint['parts'] = {
      history: savePart(this.history),
      rest: savePart(this.rest, this.history.capacity),
    };
    for (const model of this.all) {
      const saved = model.save();
      if (saved) parts[model.partName] = saved;
    }
    return parts;
  }

  /** Returns whether the history is back. What the models have learned refers to it, so without it they start cold. */
  restore(reader: CheckpointReader): boolean {
    if (!reader.restore('history', this.history))
      return reader.skip('every model and its scores', 'no history');
    // A state from before rests were told has none, and loses nothing by it.
    if (reader.has('rest')) reader.restore('rest', this.rest, this.history.capacity);
    for (const model of this.all) model.restore(reader);
    return true;
  }
}
