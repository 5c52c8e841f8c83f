import type { ForecastSettings } from '../../../src/engine/forecast-options.js';
import { type Limits, tooManyStreams } from '../../../src/engine/limits.js';
import { Remnants } from '../../../src/engine/remnants.js';
import { Stream } from '../../../src/engine/stream.js';
import { StreamForecaster } from '../../../src/engine/stream-forecaster.js';
import { StreamTable } from '../../../src/engine/stream-table.js';
import { messageOf, type Notice } from '../../../src/errors.js';
import type { Message } from '../../../src/messages.js';
import type { NormalizeSettings } from '../../../src/signal/normalize-options.js';
import { Normalizer } from '../../../src/signal/normalizer.js';
import { type Batch, split } from '../../../src/signal/reading.js';
import { fits } from '../../../src/state/shape.js';
import { quote } from '../../../src/text.js';
import type { DecodeOptions } from '../../formats/decoder.js';
import { READINGS_PER_PIECE } from '../../transports/ingest-scheduler.js';
import { type Sender, senderOf } from './names.js';
import { Senders } from './senders.js';
import { SAVED_STREAM, type SavedStream, type SavedStreams } from './snapshot-format.js';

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

export interface StreamsListener {
  message(message: Message): void;
  notice(notice: Notice): void;
}

/** What a gateway forwards has passed its limit on live sources, and may well be a file that goes faster. */
type FleetStream = Stream<StreamForecaster> & { isRateExempt: boolean };

const CHECKS_A_SECOND = 2;

/**
 * Drives the engine from one partition's log. That is its only input and its only clock, so whoever reads it from the
 * same snapshot gets the same messages. Long work is a generator, which yields where its caller may do something else.
 */
export class PartitionStreams {
  /** Of the last entry read. */
  time = 0;
  private readonly settings: StreamSettings;
  private readonly listener: StreamsListener;
  private readonly senders: Senders;
  private readonly remnants: Remnants | undefined;
  private readonly table: StreamTable<Batch, FleetStream>;

  constructor(settings: StreamSettings, listener: StreamsListener) {
    this.settings = settings;
    this.listener = listener;
    this.senders = new Senders(settings.decoding);
    this.remnants = Remnants.for(settings.forecasting, settings.decoding.maxStreams);
    this.table = new StreamTable(settings.decoding, (notice) => listener.notice(notice));
  }

  /** An entry that is later than this would find a stream stalled or idle. */
  get deadline(): number {
    return this.table.deadline;
  }

  *read({ subject, payload, time }: LogEntry): Generator<void> {
    const isCheckDue = Math.floor(time * CHECKS_A_SECOND) !== Math.floor(this.time * CHECKS_A_SECOND);
    this.time = time;
    if (isCheckDue) this.table.advance(time);
    const sender = senderOf(subject);
    if (!sender || !this.admits(sender)) return;
    try {
      for (const batch of this.senders.decode(sender, payload, time)) {
        for (const piece of split({ ...batch, arrival: time }, READINGS_PER_PIECE)) {
          this.table.push(piece, time, (name) => this.open(name, sender.isForwarded));
          yield;
        }
      }
    } catch (error) {
      // Every worker would fail on the same entry, and the partition would never get past it.
      const message = `A message from ${quote(sender.name)} was skipped; please report this: ${messageOf(error)}`;
      this.listener.notice({ code: 'fault', message });
    }
  }

  *save(): Generator<void, SavedStreams> {
    const streams: SavedStream[] = [];
    for (const [name, { stream, lastHeard = this.time }] of this.table.entries) {
      const { isRateExempt: isForwarded, lastReading, normalizer, stage } = stream;
      const halves = { normalizer: normalizer.save(), forecaster: stage.save() };
      streams.push({
        stream: name,
        isForwarded,
        lastHeard,
        lastReading,
        isStalled: lastReading === undefined,
        ...halves,
      });
      yield;
    }
    return { time: this.time, senders: this.senders.save(), streams, remnants: this.remnants?.save() };
  }

  *restore({ time, senders, streams, remnants = [] }: SavedStreams): Generator<void> {
    this.time = time;
    const whole = streams.filter((saved) => fits(SAVED_STREAM, saved));
    const damaged = streams.length - whole.length + this.senders.restore(senders);
    if (damaged > 0) {
      const message = `${damaged} of a snapshot's streams and senders are damaged; they start afresh, and the rest go on.`;
      this.listener.notice({ code: 'state-rebuilt', message });
    }
    for (const [name, remnant] of remnants) this.remnants?.keep(name, remnant);
    for (const saved of whole) {
      const stream = this.open(saved.stream, saved.isForwarded);
      stream.normalizer.restore(saved.normalizer);
      stream.stage.restore(saved.forecaster);
      stream.lastReading = saved.isStalled ? undefined : (saved.lastReading ?? saved.lastHeard);
      this.table.add(saved.stream, stream, saved.lastHeard);
      yield;
    }
  }

  /** Each sender has a decoder, so their number is limited before any stream is known. */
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

  private open(name: string, isForwarded: boolean): FleetStream {
    const { normalizing, forecasting } = this.settings;
    const { rate, range } = normalizing;
    const normalizer = isForwarded
      ? new Normalizer(name, { rate, range, unit: 'g', timeUnit: 's' }, 'normalised by a gateway')
      : new Normalizer(name, normalizing);
    const create = (): StreamForecaster =>
      new StreamForecaster({ stream: name, rate, range }, forecasting, this.listener);
    const { remnants } = this;
    const stream = new Stream(
      normalizer,
      remnants?.open(name, 'forecaster', create) ?? create(),
      remnants && (() => remnants.release(name)),
    );
    return Object.assign(stream, { isRateExempt: isForwarded });
  }
}
