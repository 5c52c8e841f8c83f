import { toSamples } from '../duration.js';
import type { Notice } from '../errors.js';
import {
  type EventMessage,
  eventMessage,
  type ForecastMessage,
  type InputStatus,
  type Message,
  type Normalized,
  type SampleBlock,
  type StreamFormat,
  type StreamState,
} from '../messages.js';
import type { Forecast } from '../models/forecaster.js';
import { roundTo } from '../numeric.js';
import { History, type HistoryState } from '../signal/history.js';
import { copyState } from '../state.js';
import type { ForecastSettings } from './forecast-options.js';
import { ModelRunner, type ModelRunnerState } from './model-runner.js';

const TIME_STEPS = 1e6;
const VALUE_STEPS = 1e4;

interface State {
  t: number;
  input: InputStatus;
  isForecasting: boolean;
}

export interface StreamForecasterState {
  own: State;
  history: HistoryState;
  models: Record<string, ModelRunnerState>;
}

/** Runs the models on one stream, and turns what they and their scores say into messages. */
export class StreamForecaster {
  private state: State = {
    t: 0,
    input: { detected: {}, rate: null, bad: 0, late: 0, clipped: 0 },
    isForecasting: false,
  };
  private readonly format: StreamFormat;
  private readonly emit: ForecastSettings['emit'];
  private readonly send: (message: Message) => void;
  private readonly history: History;
  private readonly runners: ModelRunner[];
  private readonly hop: number;
  private readonly statusEvery: number;
  private readonly sample = new Float32Array(3);

  constructor(format: StreamFormat, settings: ForecastSettings, send: (message: Message) => void) {
    const { rate } = format;
    this.format = format;
    this.emit = settings.emit;
    this.send = send;
    this.hop = toSamples(settings.hop, rate);
    this.statusEvery = toSamples(1, rate);
    this.history = new History(3, toSamples(settings.history, rate));
    const context = { channels: 3, rate, horizon: toSamples(settings.horizon, rate), history: this.history };
    this.runners = settings.models.map(
      (model) => new ModelRunner(model, context, (fault) => this.warn(fault)),
    );
  }

  push(item: Normalized): void {
    if (item.type === 'samples') this.readBlock(item);
    else this.readEvent(item);
  }

  end(): void {
    const { count } = this.history;
    if (count > 0 && this.runners.every((runner) => runner.status().forecasts === 0)) {
      const [seconds, hop] = [count, this.hop].map((samples) => roundTo(samples / this.format.rate, 100));
      const cure = `the models need some seconds without a gap, and --hop is ${hop} s`;
      this.warn({
        code: 'no-forecast',
        message: `The stream ended after ${seconds} s with no forecast: ${cure}.`,
      });
    }
    this.sendStatus('ended');
  }

  save(): StreamForecasterState {
    const models = Object.fromEntries(this.runners.map((runner) => [runner.name, runner.save()]));
    return { own: copyState(this.state), history: this.history.save(), models };
  }

  restore(saved: StreamForecasterState): void {
    this.state = copyState(saved.own);
    this.history.restore(saved.history);
    for (const runner of this.runners) runner.restore(saved.models[runner.name]);
  }

  private readBlock(block: SampleBlock): void {
    const { history, sample, state } = this;
    state.input = block.input;
    let unsent = 0;
    for (let i = 0; i < block.x.length; i++) {
      sample[0] = block.x[i];
      sample[1] = block.y[i];
      sample[2] = block.z[i];
      state.t = roundTo(block.t + i * block.dt, TIME_STEPS);
      history.append(sample);
      for (const runner of this.runners) runner.observe(sample);
      if (history.count % this.hop === 0) {
        // A forecast never overtakes the samples that it saw.
        this.sendSamples(block, unsent, i + 1);
        unsent = i + 1;
        this.forecastAll();
      }
      if (history.count % this.statusEvery === 0) this.sendStatus(state.isForecasting ? 'live' : 'warming');
    }
    this.sendSamples(block, unsent, block.x.length);
  }

  private readEvent(event: EventMessage): void {
    if (event.kind === 'gap' || event.kind === 'restart') {
      this.history.interrupt();
      for (const runner of this.runners) runner.interrupt();
    }
    if (this.emit.has('event')) this.send(event);
    if (event.kind === 'stalled') this.sendStatus('stalled');
  }

  private forecastAll(): void {
    this.state.isForecasting = false;
    for (const runner of this.runners) {
      const forecast = runner.forecast(this.format.range);
      if (!forecast) continue;
      this.state.isForecasting = true;
      if (this.emit.has('forecast')) this.send(this.forecastMessage(runner.name, forecast));
    }
  }

  private forecastMessage(model: string, { axes, magnitude, ...labels }: Forecast): ForecastMessage {
    const { stream, rate } = this.format;
    const [x, y, z] = axes.map(rounded);
    const { t } = this.state;
    return {
      type: 'forecast',
      v: 1,
      stream,
      model,
      t,
      dt: 1 / rate,
      x,
      y,
      z,
      magnitude: rounded(magnitude),
      ...labels,
    };
  }

  private sendSamples({ stream, t, dt, x, y, z }: SampleBlock, from: number, to: number): void {
    if (from === to || !this.emit.has('samples')) return;
    const axes = { x: x.slice(from, to), y: y.slice(from, to), z: z.slice(from, to) };
    this.send({ type: 'samples', v: 1, stream, t: roundTo(t + from * dt, TIME_STEPS), dt, ...axes });
  }

  private sendStatus(state: StreamState): void {
    if (!this.emit.has('status')) return;
    this.send({
      type: 'status',
      v: 1,
      stream: this.format.stream,
      t: this.state.t,
      state,
      samples: this.history.count,
      skipped: 0,
      ...this.state.input,
      models: Object.fromEntries(this.runners.map((runner) => [runner.name, runner.status()])),
    });
  }

  private warn(notice: Notice): void {
    this.readEvent(eventMessage(this.format.stream, this.state.t, { kind: 'warning', ...notice }));
  }
}

function rounded(values: Float32Array): number[] {
  const list: number[] = [];
  for (let i = 0; i < values.length; i++) list.push(roundTo(values[i], VALUE_STEPS));
  return list;
}
