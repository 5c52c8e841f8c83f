import { hasLimit, StatusLog } from '../analyses/status-log.js';
import { type Duration, toSamples } from '../helpers/duration.js';
import { roundTo } from '../helpers/numeric.js';
import { checked, duration, type Parameter } from '../helpers/parameters.js';
import type { Notice } from '../messages/errors.js';
import {
  type EventMessage,
  leadOf,
  type Message,
  type MessageType,
  type Normalized,
  wakesAnAnalysis,
} from '../messages/index.js';
import type { StreamFormat } from '../messages/samples.js';
import { ExampleKeeper } from '../scoring/examples.js';
import { LeadScorer } from '../scoring/lead-errors.js';
import { addTotals, emptyTotals, metricsOf, totalsOf } from '../scoring/metrics.js';
import type { Outcome } from '../scoring/prediction.js';
import type { History } from '../signal/history.js';
import { type Evaluation, type ModelEvaluation, MOST_EVENTS } from './evaluation.js';
import {
  checkedLeads,
  type ForecastOptions,
  type ForecastSettings,
  resolveForecastOptions,
} from './forecast-options.js';
import { openForecaster } from './primed-state.js';
import { StreamForecaster } from './stream-forecaster.js';

export const WARMUP: Parameter<number> = duration(
  '10s',
  ['0s', '1000h'],
  'signal that is learned from before scoring begins',
);

export interface EvaluateOptions extends ForecastOptions {
  /** Forecasts made before this much signal are not scored. A primer counts towards it. Default `10s`. */
  warmup?: Duration;
  /** Scores each model so far ahead against holding the last sample. */
  leads?: readonly Duration[];
  /** Reads a CPU clock in microseconds. Without it, no cost is measured. */
  cpuMicros?: () => number;
}

interface EvaluatorSettings {
  forecasting: ForecastSettings;
  /** In seconds. */
  warmup: number;
  leads: number[];
  cpuMicros: (() => number) | undefined;
}

export function resolveEvaluateOptions({
  warmup,
  leads = [],
  cpuMicros,
  ...options
}: EvaluateOptions): EvaluatorSettings {
  const forecasting = resolveForecastOptions(options);
  return {
    forecasting,
    leads: checkedLeads(leads, forecasting.horizon),
    warmup: checked('warmup', WARMUP, warmup),
    cpuMicros,
  };
}

/** One model on the live path, on its own so that its cost is its own. */
class Trial {
  readonly name: string;
  micros = 0;
  readonly forecaster: StreamForecaster;
  private readonly totals = emptyTotals();
  private readonly keeper = new ExampleKeeper();
  private readonly leads: LeadScorer[];

  constructor(
    private readonly format: StreamFormat,
    { forecasting: settings, warmup, leads }: EvaluatorSettings,
    message: (message: Message) => void,
  ) {
    this.name = settings.models[0].name;
    const firstOrigin = warmup > 0 ? toSamples(warmup, format.rate) : 0;
    const [hop, horizon] = [settings.hop, settings.horizon].map((span) => toSamples(span, format.rate));
    const steps = new Set(leads.map((lead) => toSamples(lead, format.rate)));
    this.leads = [...steps].map((lead) => new LeadScorer(lead, { hop, horizon }));
    const outcome = (scored: Outcome, t: number, history: History): void => {
      if (scored.prediction.origin < firstOrigin) return;
      const totals = totalsOf(scored);
      addTotals(this.totals, totals);
      this.keeper.offer(scored, totals, t - horizon / format.rate, history);
      const last = history.axes.map((axis) => axis[history.end - horizon - 1]);
      for (const lead of this.leads) lead.add(scored, last);
    };
    this.forecaster = openForecaster(format, settings, { message, outcome });
  }

  result(cpu: number | null): ModelEvaluation | undefined {
    const examples = this.keeper.examples();
    const leads = this.leads.length > 0 && { leads: this.leads.map((lead) => lead.result(this.format.rate)) };
    return examples && { ...metricsOf(this.totals), ...leads, cpu, totals: this.totals, examples };
  }
}

/** The retrospective forecast of one stream. */
export class StreamEvaluator {
  private readonly cpuMicros: (() => number) | undefined;
  private readonly trials: Trial[];
  private readonly warnings = new Map<string, Notice>();
  private readonly events: EventMessage[] = [];
  private readonly statuses = new StatusLog();
  private readonly lead: Trial;
  private samples = 0;
  private hasNoZone = false;

  constructor(
    private readonly format: StreamFormat,
    settings: EvaluatorSettings,
    private readonly onResult: (evaluation: Evaluation) => void,
  ) {
    const { forecasting, cpuMicros } = settings;
    this.cpuMicros = cpuMicros;
    const emit = new Set<MessageType>(['event', ...[...forecasting.emit].filter(wakesAnAnalysis)]);
    const names = forecasting.models.map(({ name }) => name);
    const lead = leadOf(names);
    this.trials = forecasting.models.map((model) => {
      const isLead = model.name === lead;
      const analyses = isLead ? forecasting.analyses : [];
      const isLogged = analyses.some(({ analysis, isOn }) => isOn && hasLimit(analysis));
      const alone = {
        ...forecasting,
        models: [model],
        analyses,
        emit: isLogged ? new Set([...emit, 'status' as const]) : emit,
      };
      return new Trial(format, { ...settings, forecasting: alone }, (message) => this.note(message, isLead));
    });
    this.lead = this.trials[names.indexOf(lead)];
  }

  push(item: Normalized): void {
    if (item.type === 'samples') this.samples += item.x.length;
    if (item.type === 'samples' && item.input.detected.hasNoZone) this.hasNoZone = true;
    for (const trial of this.trials) {
      const begun = this.cpuMicros?.() ?? 0;
      trial.forecaster.push(item);
      trial.micros += (this.cpuMicros?.() ?? 0) - begun;
    }
  }

  end(): void {
    this.onResult(this.result());
  }

  private result(): Evaluation {
    const { stream, rate } = this.format;
    const results = this.trials.flatMap((trial) => {
      const result = trial.result(this.cpuMicros ? trial.micros / this.samples : null);
      return result ? [[trial.name, result] as const] : [];
    });
    const seconds = roundTo(this.samples / rate, 1e6);
    const { models: _models, ...analyses } = this.lead.forecaster.scores();
    return {
      stream,
      seconds,
      dt: 1 / rate,
      ...(this.hasNoZone && { hasNoZone: true }),
      models: Object.fromEntries(results),
      warnings: [...this.warnings.values()],
      analyses,
      ...(this.statuses.entries.length > 0 && { statuses: this.statuses.entries }),
      events: this.events,
    };
  }

  private note(message: Message, isLead: boolean): void {
    if (message.type === 'status') this.statuses.add(message);
    if (message.type !== 'event') return;
    if (message.kind === 'warning')
      this.warnings.set(message.message, { code: message.code, message: message.message });
    else if (isLead && this.events.length < MOST_EVENTS) this.events.push(message);
  }
}
