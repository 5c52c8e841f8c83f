import { toSamples } from '../duration.js';
import type { Notice } from '../errors.js';
import {
  type EventBody,
  type EventMessage,
  eventMessage,
  type InputStatus,
  type Message,
  type MessageType,
  type Normalized,
  type SampleBlock,
  type StreamFormat,
  type StreamState,
} from '../messages.js';
import { finish } from '../models/refit.js';
import { roundTo } from '../numeric.js';
import type { Outcome } from '../scoring/prediction.js';
import { Scorer, type ScorerState } from '../scoring/scorer.js';
import { SurpriseDetector } from '../analyses/surprise.js';
import type { History } from '../signal/history.js';
import { copyState } from '../state.js';
import { explain } from './explanation.js';
import { forecastMessage } from './forecast-message.js';
import type { ForecastSettings } from './forecast-options.js';
import type { GuardedModel } from './guarded-model.js';
import { isUnchanged, ModelPool, type ModelPoolState } from './model-pool.js';

const TIME_STEPS = 1e6;
/** Under overload one hop in so many is still forecast, so that no stream goes dark. */
const KEPT_HOP = 10;

interface State {
  t: number;
  input: InputStatus;
  isForecasting: boolean;
  samples: number;
  skipped: number;
}

export interface StreamForecasterState {
  rate: number;
  level: number;
  own: State;
  pool: ModelPoolState;
  scorers: Record<string, ScorerState>;
  surprise: ReturnType<SurpriseDetector['save']>;
}

export interface Listener {
  message(message: Message): void;
  /** A forecast has been scored. `t` is the time of its last true value, which is the history's newest. */
  outcome?(outcome: Outcome, t: number, history: History): void;
}

interface Scored {
  model: GuardedModel;
  scorer: Scorer;
}

export function isFromModels({ code }: Notice): boolean {
  return code === 'model-failed' || code === 'no-forecast';
}

/** Runs the models on one stream, and turns what they and their scores say into messages. */
export class StreamForecaster {
  private state: State = {
    t: 0,
    input: { detected: {}, rate: null, jitter: null, lag: null, missing: 0, bad: 0, late: 0, clipped: 0 },
    isForecasting: false,
    samples: 0,
    skipped: 0,
  };
  private readonly format: StreamFormat;
  private readonly settings: ForecastSettings;
  private readonly listener: Listener;
  private readonly pool: ModelPool;
  private readonly scored: Scored[];
  /** One model is watched for surprises, so that an incident gives one event. */
  private readonly watched: Scored;
  private readonly surprise: SurpriseDetector;
  private readonly hop: number;
  private readonly statusEvery: number;
  private readonly sample = new Float32Array(3);

  constructor(format: StreamFormat, settings: ForecastSettings, listener: Listener) {
    const { rate } = format;
    this.format = format;
    this.settings = settings;
    this.listener = listener;
    this.hop = toSamples(settings.hop, rate);
    this.statusEvery = toSamples(1, rate);
    this.pool = new ModelPool({ ...format, channels: 3 }, settings, (fault) =>
      this.announce({ kind: 'warning', ...fault }),
    );
    const { history, horizon, named } = this.pool;
    const scoring = { ...settings, rate, horizon, hop: this.hop };
    this.scored = named.map((model) => ({ model, scorer: new Scorer(history, scoring) }));
    this.watched = this.scored.find(({ model }) => model.name === 'ensemble') ?? this.scored[0];
    this.surprise = new SurpriseDetector(history, scoring);
  }

  push(item: Normalized): void {
    if (item.type === 'samples') this.readBlock(item);
    else this.readEvent(item);
  }

  end(): void {
    const { count } = this.pool.history;
    if (count > 0 && this.scored.every(({ scorer }) => scorer.status().forecasts === 0)) {
      const [seconds, hop] = [count, this.hop].map((samples) => roundTo(samples / this.format.rate, 100));
      const cure = `the models need some seconds without a gap, and --hop is ${hop} s`;
      const message = `The stream ended after ${seconds} s with no forecast: ${cure}.`;
      this.announce({ kind: 'warning', code: 'no-forecast', message });
    }
    this.sendStatus('ended');
  }

  save(): StreamForecasterState {
    const scorers = Object.fromEntries(this.scored.map(({ model, scorer }) => [model.name, scorer.save()]));
    return {
      rate: this.format.rate,
      level: this.settings.level,
      own: copyState(this.state),
      pool: this.pool.save(),
      scorers,
      surprise: this.surprise.save(),
    };
  }

  /** Under other settings it keeps the history, and the scores and bands of each model that is still the same. */
  restore(saved: StreamForecasterState): void {
    finish(this.restoreInSteps(saved));
  }

  *restoreInSteps(saved: StreamForecasterState): Generator<void> {
    if (saved.rate !== this.format.rate) throw new Error(`it was saved at ${saved.rate} Hz`);
    this.state = copyState(saved.own);
    const isExact = yield* this.pool.restore(saved.pool);
    if (saved.level !== this.settings.level || saved.pool.horizon !== this.pool.horizon) return;
    for (const { model, scorer } of this.scored) {
      if (!Object.hasOwn(saved.scorers, model.name) || !isUnchanged(model, saved.pool)) continue;
      scorer.restore(saved.scorers[model.name]);
      if (!isExact) scorer.interrupt();
    }
    if (isExact) this.surprise.restore(saved.surprise);
  }

  private readBlock(block: SampleBlock): void {
    const { pool, sample, state } = this;
    state.input = block.input;
    let unsent = 0;
    for (let i = 0; i < block.x.length; i++) {
      sample[0] = block.x[i];
      sample[1] = block.y[i];
      sample[2] = block.z[i];
      state.t = roundTo(block.t + i * block.dt, TIME_STEPS);
      state.samples++;
      pool.observe(sample);
      this.score();
      if (state.samples % this.hop === 0) {
        // A forecast never overtakes the samples that it saw.
        this.sendSamples(block, unsent, i + 1);
        unsent = i + 1;
        this.forecastAll();
      }
      if (state.samples % this.statusEvery === 0) this.sendStatus(state.isForecasting ? 'live' : 'warming');
    }
    this.sendSamples(block, unsent, block.x.length);
  }

  private readEvent(event: EventMessage): void {
    if (event.kind === 'gap' || event.kind === 'restart') {
      this.pool.interrupt();
      for (const { scorer } of this.scored) scorer.interrupt();
    }
    if (this.isWanted('event')) this.listener.message(event);
    if (event.kind === 'stalled') this.sendStatus('stalled');
  }

  private score(): void {
    const halfTrue = this.watched.scorer.justReached(this.surprise.steps);
    const score = halfTrue && this.surprise.judge(halfTrue);
    if (score !== undefined) this.announce({ kind: 'surprise', score, model: this.watched.model.name });
    for (const { scorer } of this.scored) {
      const outcome = scorer.settle();
      if (outcome) this.listener.outcome?.(outcome, this.state.t, this.pool.history);
    }
  }

  private forecastAll(): void {
    const { stream, rate, range } = this.format;
    const { level } = this.settings;
    const { lag } = this.state.input;
    const isOverloaded = lag !== null && this.settings.shouldSkip?.(lag);
    if (isOverloaded && this.state.samples % (KEPT_HOP * this.hop) !== 0) {
      this.state.skipped += this.scored.length;
      return;
    }
    this.state.isForecasting = false;
    for (const { model, scorer } of this.scored) {
      const forecast = model.forecast();
      if (!forecast) continue;
      this.state.isForecasting = true;
      const prediction = scorer.expect(forecast);
      const heading = { stream, model: model.name, t: this.state.t, dt: 1 / rate };
      if (this.isWanted('forecast'))
        this.listener.message(forecastMessage({ ...heading, level }, forecast, prediction, range));
      if (!this.isWanted('detail')) continue;
      const matches = model.forecaster.matches?.();
      const explanation = matches && explain(matches, this.pool, this.state.t, rate);
      this.listener.message({
        type: 'detail',
        v: 1,
        ...heading,
        errorByStep: scorer.errorByStep(),
        ...explanation,
      });
    }
  }

  private sendSamples({ stream, t, dt, x, y, z }: SampleBlock, from: number, to: number): void {
    if (from === to || !this.isWanted('samples')) return;
    const axes = { x: x.slice(from, to), y: y.slice(from, to), z: z.slice(from, to) };
    this.listener.message({
      type: 'samples',
      v: 1,
      stream,
      t: roundTo(t + from * dt, TIME_STEPS),
      dt,
      ...axes,
    });
  }

  private sendStatus(state: StreamState): void {
    if (!this.isWanted('status')) return;
    const models = this.scored.map(({ model, scorer }) => [
      model.name,
      { ...scorer.status(), ...model.detail() },
    ]);
    this.listener.message({
      type: 'status',
      v: 1,
      stream: this.format.stream,
      t: this.state.t,
      state,
      samples: this.state.samples,
      skipped: this.state.skipped,
      ...this.state.input,
      models: Object.fromEntries(models),
    });
  }

  private isWanted(type: MessageType): boolean {
    return this.settings.emit.has(type) && (this.settings.isWanted?.(type, this.format.stream) ?? true);
  }

  private announce(body: EventBody): void {
    this.readEvent(eventMessage(this.format.stream, this.state.t, body));
  }
}
