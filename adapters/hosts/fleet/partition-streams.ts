import { messageOf, type Notice } from '../../../src/errors.js';
import type { Message, Normalized } from '../../../src/messages.js';
import type { NormalizeSettings } from '../../../src/signal/normalize-options.js';
import { Normalizer, type NormalizerState, STALL_SECONDS } from '../../../src/signal/normalizer.js';
import type { Batch } from '../../../src/signal/reading.js';
import { Allowance, withinAllowance } from '../../../src/engine/token-bucket.js';
import type { ForecastSettings } from '../../../src/engine/forecast-options.js';
import { type Limits, tooManyStreams } from '../../../src/engine/limits.js';
import { StreamForecaster, type StreamForecasterState } from '../../../src/engine/stream-forecaster.js';
import { quote } from '../../../src/text.js';
import { READINGS_PER_PIECE, split } from '../../transports/ingest-scheduler.js';
import type { DecodeOptions } from '../../formats/decoder.js';
import { type Sender, senderOf } from './names.js';
import { type SenderState, Senders } from './senders.js';

export interface StreamSettings {
  decoding: DecodeOptions & Limits;
  normalizing: NormalizeSettings;
  forecasting: ForecastSettings;
}

/** One message of the log. Its time is the server's, in seconds. */
export interface LogEntry {
  subject: string;
  payload: Buffer;
  time: number;
}

interface StreamFacts {
  stream: string;
  isForwarded: boolean;
  lastHeard: number;
  isStalled: boolean;
}

export interface PartitionStreamsState {
  time: number;
  senders: SenderState[];
  streams: (StreamFacts & { normalizer: NormalizerState; forecaster: StreamForecasterState })[];
}

interface Running {
  facts: StreamFacts;
  normalizer: Normalizer;
  forecaster: StreamForecaster;
  allowance: Allowance;
}

export interface StreamsListener {
  message(message: Message): void;
  notice(notice: Notice): void;
}

const CHECKS_A_SECOND = 2;

/**
 * The streams of one partition. The log is their only input and their only clock, so whoever reads it from the same
 * snapshot gets the same messages. Long work is a generator, which yields where its caller may do something else.
 */
export class PartitionStreams {
  /** Of the last entry read. */
  time = 0;
  private readonly settings: StreamSettings;
  private readonly listener: StreamsListener;
  private readonly senders: Senders;
  private readonly running = new Map<string, Running>();

  constructor(settings: StreamSettings, listener: StreamsListener) {
    this.settings = settings;
    this.listener = listener;
    this.senders = new Senders(settings.decoding);
  }

  *read({ subject, payload, time }: LogEntry): Generator<void> {
    const isCheckDue = Math.floor(time * CHECKS_A_SECOND) !== Math.floor(this.time * CHECKS_A_SECOND);
    this.time = time;
    if (isCheckDue) this.checkSilences();
    const sender = senderOf(subject);
    if (!sender || !this.admits(sender)) return;
    try {
      for (const batch of this.senders.decode(sender, payload, time)) yield* this.readBatch(batch, sender);
    } catch (error) {
      // Every worker would fail on the same entry, and the partition would never get past it.
      const message = `A message from ${quote(sender.name)} was skipped; please report this: ${messageOf(error)}`;
      this.listener.notice({ code: 'fault', message });
    }
  }

  /** Whether an entry of that time would find a stream stalled or idle. */
  hasNewsAt(time: number): boolean {
    return [...this.running.values()].some(
      ({ facts }) => time - facts.lastHeard > (facts.isStalled ? this.settings.decoding.idle : STALL_SECONDS),
    );
  }

  *save(): Generator<void, PartitionStreamsState> {
    const streams: PartitionStreamsState['streams'] = [];
    for (const { facts, normalizer, forecaster } of this.running.values()) {
      streams.push({ ...facts, normalizer: normalizer.save(), forecaster: forecaster.save() });
      yield;
    }
    return { time: this.time, senders: this.senders.save(), streams };
  }

  *restore({ time, senders, streams }: PartitionStreamsState): Generator<void> {
    this.time = time;
    this.senders.restore(senders);
    for (const { normalizer, forecaster, ...facts } of streams) {
      const running = this.open(facts);
      running.normalizer.restore(normalizer);
      yield* running.forecaster.restoreInSteps(forecaster);
    }
  }

  private admits(sender: Sender): boolean {
    const { maxName, maxStreams, idle } = this.settings.decoding;
    if (sender.name.length > maxName) {
      const message = `Names of more than ${maxName} characters, such as ${quote(sender.name)}, are ignored (--max-name).`;
      this.listener.notice({ code: 'name-too-long', message });
      return false;
    }
    if (this.senders.has(sender)) return true;
    if (this.senders.size >= maxStreams) this.senders.forgetThoseSilentSince(this.time - idle);
    if (this.senders.size < maxStreams) return true;
    this.listener.notice(tooManyStreams(sender.name, maxStreams));
    return false;
  }

  private *readBatch(batch: Batch, { isForwarded }: Sender): Generator<void> {
    const { stream } = batch;
    const { maxStreams, maxRate } = this.settings.decoding;
    if (!this.running.has(stream) && this.running.size >= maxStreams) {
      this.listener.notice(tooManyStreams(stream, maxStreams));
      return;
    }
    const running =
      this.running.get(stream) ?? this.open({ stream, isForwarded, lastHeard: this.time, isStalled: false });
    Object.assign(running.facts, { lastHeard: this.time, isStalled: false });
    const arrived = { ...batch, arrival: this.time };
    // A gateway has its own limit for live sources, and may well send a file faster.
    const allowed = isForwarded ? arrived : withinAllowance(arrived, running.allowance, maxRate);
    for (const piece of split(allowed, READINGS_PER_PIECE)) {
      forecastAll(running, running.normalizer.push(piece));
      yield;
    }
  }

  private open(facts: StreamFacts): Running {
    const { normalizing, forecasting, decoding } = this.settings;
    const { rate, range } = normalizing;
    const normalized = { rate, range, unit: 'g', timeUnit: 's', inputRate: undefined };
    const running = {
      facts,
      normalizer: facts.isForwarded
        ? new Normalizer(facts.stream, normalized, 'normalised by a gateway')
        : new Normalizer(facts.stream, normalizing),
      forecaster: new StreamForecaster({ stream: facts.stream, rate, range }, forecasting, this.listener),
      allowance: new Allowance(decoding.maxRate),
    };
    this.running.set(facts.stream, running);
    return running;
  }

  private checkSilences(): void {
    const { idle } = this.settings.decoding;
    for (const running of this.running.values()) {
      const { facts, normalizer, forecaster } = running;
      if (this.time - facts.lastHeard > idle) {
        forecastAll(running, normalizer.end());
        forecaster.end();
        this.running.delete(facts.stream);
      } else if (this.time - facts.lastHeard > STALL_SECONDS) {
        facts.isStalled = true;
        forecastAll(running, normalizer.stall());
      }
    }
  }
}

function forecastAll({ forecaster }: Running, items: readonly Normalized[]): void {
  for (const item of items) forecaster.push(item);
}
