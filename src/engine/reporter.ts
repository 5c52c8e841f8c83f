import type { AnalysisReport, AnalysisStatus } from '../analyses/index.js';
import { roundTime } from '../helpers/numeric.js';
import type { EventBody, EventMessage, Message, MessageType, StatusMessage } from '../messages/index.js';
import { eventMessage, type SampleBlock, type StreamFormat, type StreamState } from '../messages/samples.js';
import type { Forecast } from '../models/forecaster.js';
import type { Prediction } from '../scoring/prediction.js';
import { forecastMessage } from './forecast-message.js';
import type { ForecastSettings } from './forecast-options.js';
import type { Warn } from './guard.js';
import type { Progress } from './progress.js';
import type { ScoredModel } from './scoreboard.js';

export type Scores = Pick<StatusMessage, 'shed' | 'models'> & AnalysisStatus;

/** Makes one stream's messages. One that nobody wants is never built. */
export class Reporter {
  constructor(
    private readonly format: StreamFormat,
    private readonly settings: ForecastSettings,
    private readonly progress: Progress,
    private readonly send: (message: Message) => void,
  ) {}

  readonly warn: Warn = (warning) => this.announce({ kind: 'warning', ...warning });

  announce(body: EventBody): void {
    this.event(eventMessage(this.format.stream, this.progress.now.t, body));
  }

  event(event: EventMessage): void {
    if (this.isWanted('event')) this.send(event);
  }

  samples({ stream, t, dt, x, y, z }: SampleBlock, from: number, to: number): void {
    if (from === to || !this.isWanted('samples')) return;
    const axes = { x: x.slice(from, to), y: y.slice(from, to), z: z.slice(from, to) };
    this.send({ type: 'samples', v: 1, stream, t: roundTime(t + from * dt), dt, ...axes });
  }

  /** One that `mayBeFinal` is built for anyone who takes forecasts, even if they have no use for each of this model's. */
  forecast(
    { model, scorer }: ScoredModel,
    forecast: Forecast,
    prediction: Prediction,
    mayBeFinal: boolean,
  ): void {
    const { stream, rate, range } = this.format;
    const { level } = this.settings;
    const { t } = this.progress.now;
    const heading = { stream, model: model.name, t, dt: 1 / rate };
    if (this.isWanted('forecast', mayBeFinal ? undefined : model.name))
      this.send(forecastMessage({ level, ...heading }, forecast, prediction, range));
    if (!this.isWanted('detail', model.name)) return;
    this.send({
      type: 'detail',
      v: 1,
      ...heading,
      errorByStep: scorer.errorByStep(),
      ...model.explanation(t),
    });
  }

  report(report: AnalysisReport): void {
    const { type }: { type: MessageType } = report;
    const envelope = { type, v: 1 as const, stream: this.format.stream, t: this.progress.now.t };
    if (this.isWanted(type)) this.send(Object.assign(envelope, report));
  }

  status(state: StreamState, scores: () => Scores): void {
    if (!this.isWanted('status')) return;
    const { t, samples, skipped, input } = this.progress.now;
    this.send({
      type: 'status',
      v: 1,
      stream: this.format.stream,
      t,
      state,
      samples,
      skipped,
      ...input,
      ...scores(),
    });
  }

  isWanted(type: MessageType, model?: string): boolean {
    return (
      this.settings.emit.has(type) && (this.settings.isWanted?.(type, this.format.stream, model) ?? true)
    );
  }
}
