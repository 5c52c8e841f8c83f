import { toSamples } from '../duration.js';
import type { Notice } from '../errors.js';
import type { StreamContext } from '../models/forecaster.js';
import { History, type HistoryState } from '../signal/history.js';
import type { ForecastSettings } from './forecast-options.js';
import { GuardedModel } from './guarded-model.js';

export interface ModelPoolState {
  capacity: number;
  horizon: number;
  history: HistoryState;
  models: Record<string, { parameters: unknown; state: unknown }>;
}

export interface SignalShape {
  channels: number;
  rate: number;
  range: number;
}

const REPLAYED_AT_ONCE = 32;

/** A stream's history and its models. A model that runs by name and as a member of another exists once. */
export class ModelPool {
  readonly history: History;
  readonly horizon: number;
  /** The models that were asked for by name. */
  readonly named: GuardedModel[];
  /** Members come before the models that use them. */
  private readonly all: GuardedModel[] = [];

  constructor(
    { channels, rate, range }: SignalShape,
    settings: ForecastSettings,
    onFault: (notice: Notice) => void,
  ) {
    this.history = new History(channels, toSamples(settings.history, rate));
    this.horizon = toSamples(settings.horizon, rate);
    const member = (name: string): GuardedModel => {
      const existing = this.all.find((model) => model.name === name);
      if (existing) return existing;
      const [chosen] = [...settings.members, ...settings.models].filter((model) => model.name === name);
      const model = new GuardedModel(chosen, context, range, onFault);
      this.all.push(model);
      return model;
    };
    const context: StreamContext = { channels, rate, horizon: this.horizon, history: this.history, member };
    this.named = settings.models.map(({ name }) => member(name));
  }

  observe(sample: Float32Array): void {
    this.history.append(sample);
    for (const model of this.all) model.observe(sample);
  }

  interrupt(): void {
    this.history.interrupt();
    for (const model of this.all) model.interrupt();
  }

  save(): ModelPoolState {
    const { history, horizon } = this;
    // A model that is left out has the history replayed to it on restoring.
    const models = this.all.map((model) => [model.name, model.save()]).filter(([, saved]) => saved);
    return {
      capacity: history.capacity,
      horizon,
      history: history.save(),
      models: Object.fromEntries(models),
    };
  }

  /**
   * If the settings have changed, the models learn the saved history anew, and count its samples from 0.
   * Returns whether they go on exactly where they were.
   */
  *restore(saved: ModelPoolState): Generator<void, boolean> {
    const isSameFrame = saved.capacity === this.history.capacity && saved.horizon === this.horizon;
    if (!isSameFrame || !this.all.every((model) => isUnchanged(model, saved))) {
      yield* this.replay(saved.history);
      return false;
    }
    this.history.restore(saved.history);
    for (const { name, forecaster } of this.all) {
      forecaster.restore?.(saved.models[name].state);
      yield;
    }
    return true;
  }

  private *replay({ count, breaks, lanes }: HistoryState): Generator<void> {
    const { length } = lanes[0];
    const sample = new Float32Array(this.history.axes.length);
    const starts = new Set(breaks);
    for (let i = Math.max(0, length - this.history.capacity); i < length; i++) {
      if (starts.has(count - length + i)) this.interrupt();
      for (let c = 0; c < sample.length; c++) sample[c] = lanes[c][i];
      this.observe(sample);
      if (i % REPLAYED_AT_ONCE === 0) yield;
    }
  }
}

export function isUnchanged({ name, parameters }: GuardedModel, { models }: ModelPoolState): boolean {
  return (
    Object.hasOwn(models, name) && JSON.stringify(models[name].parameters) === JSON.stringify(parameters)
  );
}
