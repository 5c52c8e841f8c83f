import { isNeedless } from '../analyses/index.js';
import { toSamples } from '../helpers/duration.js';
import { roundTime, roundTo } from '../helpers/numeric.js';
import type { WarningCode } from '../messages/codes.js';
import type { Notice } from '../messages/errors.js';
import { type EventMessage, isBreak, type Message, type Normalized } from '../messages/index.js';
import {
  type Command,
  readingsOf,
  SAME_TIME,
  type SampleBlock,
  type StreamFormat,
} from '../messages/samples.js';
import type { Outcome } from '../scoring/prediction.js';
import { type History, HISTORY_VERSION } from '../signal/history.js';
import { type Checkpoint, CheckpointReader, savePart, UnreadableState } from '../state/checkpoint.js';
import { copyState } from '../state/copy.js';
import { forecasterCheckpoint } from '../state/format-2.js';
import { AnalysisRunner } from './analysis-runner.js';
import { BurstWatch } from './burst-watch.js';
import type { ForecastSettings } from './forecast-options.js';
import { ModelPool } from './model-pool.js';
import { Progress } from './progress.js';
import { Reporter, type Scores } from './reporter.js';
import { Scoreboard } from './scoreboard.js';
import { KEPT_HOP, type Shedding } from './shedding.js';

export interface Listener {
  message(message: Message): void;
  /** A forecast has been scored. `t` is the time of its last true value, which is the history's newest. */
  outcome?(outcome: Outcome, t: number, history: History): void;
}

/** It throws if going on would write over a history that another rate or a newer release could still use. */
export function readCheckpoint(saved: unknown, rate: number): CheckpointReader {
  const reader = new CheckpointReader(forecasterCheckpoint(saved), rate);
  if (reader.isNewer('history', HISTORY_VERSION)) throw new UnreadableState('newer');
  return reader;
}

/** One stream from samples to messages. It decides what happens with each sample, each hop and each second. */
export class StreamForecaster {
  private readonly rate: number;
  private readonly hop: number;
  private readonly second: number;
  private readonly shouldSkip: ForecastSettings['shouldSkip'];
  private readonly shedding: Shedding | undefined;
  private readonly progress = new Progress();
  private readonly bursts: BurstWatch;
  private readonly reporter: Reporter;
  private readonly pool: ModelPool;
  private readonly scoreboard: Scoreboard;
  private readonly analyses: AnalysisRunner;
  private readonly onOutcome: ((outcome: Outcome) => void) | undefined;
  private readonly sample = new Float32Array(3);
  /** It waits for the first input, when every host is ready to pass a message on. */
  private restoreWarning: Notice<WarningCode> | undefined;
  private isStalled = false;

  constructor(
    format: StreamFormat,
    settings: ForecastSettings,
    listener: Listener,
    /** What a primer has taught. It is taken up only once it is clear that the stream has no state of its own. */
    private primed?: Checkpoint,
  ) {
    const { rate } = format;
    this.rate = rate;
    this.hop = toSamples(settings.hop, rate);
    this.second = toSamples(1, rate);
    this.shouldSkip = settings.shouldSkip;
    this.shedding = settings.shedding;
    this.bursts = new BurstWatch(rate, settings.horizon);
    this.reporter = new Reporter(format, settings, this.progress, (message) => listener.message(message));
    this.pool = new ModelPool({ ...format, channels: 3 }, settings, this.reporter.warn, this.shedding?.timer);
    const { history, horizon } = this.pool;
    const timing = { rate, horizon, hop: this.hop, level: settings.level };
    this.scoreboard = new Scoreboard(this.pool, timing);
    const { lead } = this.scoreboard;
    this.analyses = new AnalysisRunner(settings.analyses, { ...timing, history, lead }, this.reporter);
    this.onOutcome =
      listener.outcome && ((outcome): void => listener.outcome?.(outcome, this.progress.now.t, history));
  }

  push(item: Normalized): void {
    this.takeUpPrimer();
    if (this.restoreWarning) this.reporter.warn(this.restoreWarning);
    this.restoreWarning = undefined;
    if (item.type === 'samples') this.readBlock(item);
    else this.readEvent(item);
  }

  end(): void {
    const count = this.progress.now.samples;
    this.analyses.end();
    if (
      count > 0 &&
      this.scoreboard.entries.length > 0 &&
      !this.scoreboard.hasForecast &&
      this.progress.now.skipped === 0
    ) {
      const [seconds, hop] = [count, this.hop].map((samples) => roundTo(samples / this.rate, 100));
      const cure = `the models need some seconds without a gap, and --hop is ${hop} s`;
      const message = `The stream ended after ${seconds} s with no forecast: ${cure}.`;
      this.reporter.warn({ code: 'no-forecast', message });
    }
    this.reporter.status('ended', this.scores);
  }

  save(): Checkpoint {
    this.takeUpPrimer();
    const { progress, pool, scoreboard, analyses } = this;
    const parts = {
      progress: savePart(progress),
      bursts: savePart(this.bursts),
      ...pool.save(),
      ...scoreboard.save(),
      ...analyses.save(),
    };
    return { rate: this.rate, parts };
  }

  /** What it has learned, without anything that it has counted. */
  saveAsPrimer(): Checkpoint {
    this.scoreboard.endPrimer();
    this.analyses.endPrimer();
    const { rate, parts } = this.save();
    const { bursts: _bursts, ...learned } = parts;
    return { rate, parts: { ...learned, progress: savePart(new Progress()) } };
  }

  /** A part that cannot go on from its state is made anew, alone, and a warning names it. */
  restore(saved: unknown): void {
    const { primed } = this;
    this.primed = undefined;
    const reader = readCheckpoint(saved, this.rate);
    if (primed && reader.isRemnant) {
      // A stream that comes back has kept only its baseline, and the primer gives the rest.
      this.primed = { ...primed, parts: { ...primed.parts, ...(saved as Checkpoint).parts } };
      this.takeUpPrimer();
      this.interrupt();
      return;
    }
    this.restoreParts(reader);
    this.restoreWarning = reader.warning();
  }

  readonly scores = (): Scores => {
    const shed = [...(this.pausedModels ? ['forecasts'] : []), ...this.pool.paused];
    return { ...(shed.length > 0 && { shed }), models: this.scoreboard.status(), ...this.analyses.status() };
  };

  private get pausedModels(): Shedding['pausedModels'] {
    return this.progress.now.input.lag === null ? undefined : this.shedding?.pausedModels;
  }

  private takeUpPrimer(): void {
    if (!this.primed) return;
    // A model of the user's own may keep what it is handed, and all streams are handed the same.
    this.restoreParts(new CheckpointReader(copyState(this.primed), this.rate));
    this.primed = undefined;
  }

  private restoreParts(reader: CheckpointReader): void {
    const { progress, pool, scoreboard, analyses } = this;
    const hasHistory = pool.restore(reader);
    if (!reader.restore('progress', progress)) progress.now.samples = pool.history.count;
    if (reader.has('bursts')) reader.restore('bursts', this.bursts);
    // Models that start cold have not earned their old scores, and would not keep within their old bands.
    if (hasHistory) scoreboard.restore(reader);
    analyses.restore(reader);
    if (!hasHistory) this.interrupt();
  }

  private readBlock(block: SampleBlock): void {
    const { pool, sample, reporter } = this;
    const { now } = this.progress;
    now.input = block.input;
    if (block.x.length > 0) this.analyses.wakeWanted();
    const readings = this.analyses.readers.length > 0 ? readingsOf(block) : [];
    // A recording or a backlog may end with this block, and its last forecasts are then on show.
    const mayBeFinal = block.input.lag === null || block.x.length > this.hop;
    let unread = 0;
    let unsent = 0;
    for (let i = 0; i < block.x.length; i++) {
      sample[0] = block.x[i];
      sample[1] = block.y[i];
      sample[2] = block.z[i];
      now.t = roundTime(block.t + i * block.dt);
      now.samples++;
      pool.observe(sample);
      if (unread < readings.length) unread = this.analyses.read(readings, unread, now.t + SAME_TIME);
      this.analyses.observe(now.t);
      this.scoreboard.settle(this.onOutcome);
      const endsHop = now.samples % this.hop === 0;
      const endsSecond = now.samples % this.second === 0;
      if (!endsHop && !endsSecond) continue;
      // Neither a forecast nor a status overtakes the samples that it saw.
      reporter.samples(block, unsent, i + 1);
      unsent = i + 1;
      if (endsHop) {
        this.forecastAll(mayBeFinal && i + this.hop >= block.x.length);
        this.analyses.report(now.t);
      }
      if (endsSecond) reporter.status(now.isForecasting ? 'live' : 'warming', this.scores);
    }
    this.analyses.read(readings, unread, Number.POSITIVE_INFINITY);
    reporter.samples(block, unsent, block.x.length);
    if (block.x.length > 0) pool.pauseOnly(this.pausedModels ?? []);
    if (block.command) this.obey(block.command);
    if (block.isBeforeLastSave) this.analyses.beforeLastSave();
  }

  private obey(command: Command): void {
    this.analyses.obey(command);
    // No samples will bring the next status, and a sensor is often silent during a repair.
    if (this.isStalled) this.reporter.status('stalled', this.scores);
  }

  private readEvent(event: EventMessage): void {
    if (isNeedless(event, this.analyses.readers)) return;
    if (isBreak(event)) this.interrupt();
    this.reporter.event(event);
    const warning = event.kind === 'gap' && this.bursts.gap(this.progress.now.samples, event.seconds);
    if (warning) this.reporter.warn(warning);
    if (event.kind === 'stalled' || event.kind === 'resumed') this.isStalled = event.kind === 'stalled';
    if (event.kind === 'stalled') this.reporter.status('stalled', this.scores);
  }

  private interrupt(): void {
    this.pool.interrupt();
    this.scoreboard.interrupt();
    this.analyses.interrupt();
  }

  private forecastAll(mayBeFinal: boolean): void {
    const { now } = this.progress;
    const { entries } = this.scoreboard;
    const { lag } = now.input;
    const givesWay = this.pausedModels !== undefined || (lag !== null && this.shouldSkip?.(lag));
    if (givesWay && (now.samples / this.hop) % KEPT_HOP !== 0) {
      now.skipped += entries.length;
      return;
    }
    now.isForecasting = false;
    for (const entry of entries) {
      const forecast = entry.model.forecast();
      if (entry.model.isPaused) now.skipped++;
      if (!forecast) continue;
      now.isForecasting = true;
      this.reporter.forecast(entry, forecast, entry.scorer.expect(forecast), mayBeFinal);
    }
  }
}
