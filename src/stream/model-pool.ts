import { toSamples } from '../duration.js';
import type { Notice } from '../errors.js';
import type { StreamContext } from '../models/forecaster.js';
import { History, type HistoryState } from '../signal/history.js';
import type { ForecastSettings } from './forecast-options.js';
import { GuardedModel } from './guarded-model.js';

export interface ModelPoolState {
  history: HistoryState;
  models: Record<string, unknown>;
}

export interface SignalShape {
  channels: number;
  rate: number;
  range: number;
}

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
    const models = Object.fromEntries(this.all.map(({ name, forecaster }) => [name, forecaster.save?.()]));
    return { history: this.history.save(), models };
  }

  restore(saved: ModelPoolState): void {
    this.history.restore(saved.history);
    for (const { name, forecaster } of this.all) forecaster.restore?.(saved.models[name]);
  }
}
