import { toSamples } from '../duration.js';
import type { Notice } from '../errors.js';
import type { Message, Normalized, StreamFormat } from '../messages.js';
import { roundTo } from '../numeric.js';
import { duration, type Parameter } from '../parameters.js';
import { ExampleKeeper, type Examples } from '../scoring/examples.js';
import {
  addTotals,
  emptyTotals,
  type Metrics,
  metricsOf,
  type Totals,
  totalsOf,
} from '../scoring/metrics.js';
import type { Outcome } from '../scoring/prediction.js';
import type { History } from '../signal/history.js';
import type { ForecastSettings } from './forecast-options.js';
import { StreamForecaster } from './stream-forecaster.js';

export const WARMUP: Parameter<number> = duration(
  '10s',
  ['0s', '1000h'],
  'signal that is learned from before scoring begins',
);

export interface ModelEvaluation extends Metrics {
  /** Microseconds of CPU per sample for this model alone, with its members, bands and scoring. */
  cpu: number | null;
  totals: Totals;
  examples: Examples;
}

export interface Evaluation {
  stream: string;
  /** Of signal, without its gaps, and between two samples. */
  seconds: number;
  dt: number;
  /** A model that had no forecast scored is absent. */
  models: Record<string, ModelEvaluation>;
  warnings: Notice[];
}

export interface EvaluatorSettings {
  forecasting: ForecastSettings;
  /** In seconds. */
  warmup: number;
  cpuMicros: (() => number) | undefined;
}

/** One model on the live path, on its own so that its cost is its own. */
class Trial {
  readonly name: string;
  micros = 0;
  readonly forecaster: StreamForecaster;
  private readonly totals = emptyTotals();
  private readonly keeper = new ExampleKeeper();

  constructor(
    format: StreamFormat,
    settings: ForecastSettings,
    warmup: number,
    message: (message: Message) => void,
  ) {
    this.name = settings.models[0].name;
    const firstOrigin = warmup > 0 ? toSamples(warmup, format.rate) : 0;
    const outcome = (scored: Outcome, t: number, history: History): void => {
      if (scored.prediction.origin < firstOrigin) return;
      const totals = totalsOf(scored);
      addTotals(this.totals, totals);
      this.keeper.offer(scored, totals, t - totals.errorByStep.length / format.rate, history);
    };
    this.forecaster = new StreamForecaster(format, settings, { message, outcome });
  }

  result(cpu: number | null): ModelEvaluation | undefined {
    const examples = this.keeper.examples();
    return examples && { ...metricsOf(this.totals), cpu, totals: this.totals, examples };
  }
}

/** The retrospective forecast of one stream. */
export class StreamEvaluator {
  private readonly format: StreamFormat;
  private readonly cpuMicros: (() => number) | undefined;
  private readonly trials: Trial[];
  private readonly warnings = new Map<string, Notice>();
  private samples = 0;

  constructor(format: StreamFormat, { forecasting, warmup, cpuMicros }: EvaluatorSettings) {
    this.format = format;
    this.cpuMicros = cpuMicros;
    const noteWarning = (message: Message): void => {
      if (message.type !== 'event' || message.kind !== 'warning') return;
      this.warnings.set(message.message, { code: message.code, message: message.message });
    };
    this.trials = forecasting.models.map(
      (model) =>
        new Trial(format, { ...forecasting, models: [model], emit: new Set(['event']) }, warmup, noteWarning),
    );
  }

  push(item: Normalized): void {
    if (item.type === 'samples') this.samples += item.x.length;
    for (const trial of this.trials) {
      const begun = this.cpuMicros?.() ?? 0;
      trial.forecaster.push(item);
      trial.micros += (this.cpuMicros?.() ?? 0) - begun;
    }
  }

  result(): Evaluation {
    const { stream, rate } = this.format;
    const results = this.trials.flatMap((trial) => {
      const result = trial.result(this.cpuMicros ? trial.micros / this.samples : null);
      return result ? [[trial.name, result] as const] : [];
    });
    const seconds = roundTo(this.samples / rate, 1e6);
    return {
      stream,
      seconds,
      dt: 1 / rate,
      models: Object.fromEntries(results),
      warnings: [...this.warnings.values()],
    };
  }
}
