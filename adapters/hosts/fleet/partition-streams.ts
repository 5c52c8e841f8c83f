import type { ForecastSettings } from '../../../src/engine/forecast-options.js';
import { type Limits, tooManyStreams } from '../../../src/engine/limits.js';
import { openForecaster } from '../../../src/engine/primed-state.js';
import { Remnants } from '../../../src/engine/remnants.js';
import { StreamForecaster } from '../../../src/engine/stream-forecaster.js';
import { StreamTable } from '../../../src/engine/stream-table.js';
import { Stream } from '../../../src/engine/stream.js';
import { quote } from '../../../src/helpers/text.js';
import { messageOf, type Notice } from '../../../src/messages/errors.js';
import type { Message } from '../../../src/messages/index.js';
import type { NormalizeSettings } from '../../../src/signal/normalize-options.js';
import { Normalizer } from '../../../src/signal/normalizer.js';
import { type Batch, READINGS_PER_PIECE, split } from '../../../src/signal/reading.js';
import { fits } from '../../../src/state/shape.js';
import { DecoderTable } from '../../formats/decoder-table.js';
import type { Sender } from '../../formats/decoder.js';
import { commandIn } from '../../transports/nats/commands.js';
import { senderOf } from '../../transports/nats/names.js';
import type { DecodeOptions } from '../../transports/node-decoder.js';
import { ResumableDecoder, SAVED_SENDER } from './resumable-decoder.js';
import { SAVED_STREAM, type SavedStream, type SavedStreams } from './snapshot-format.js';

export interface StreamSettings {
  decoding: DecodeOptions & Limits;
  normalizing: NormalizeSettings;
  forecasting: ForecastSettings;
}

/** One message of the log. Its time is the server's, in seconds. */
export interface LogEntry {
  subject: string;
  payload: Uint8Array;
  time: number;
  /** A gateway says that its samples follow a restart. */
  isRestart: boolean;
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
  private readonly decoders: DecoderTable<ResumableDecoder>;
  private readonly remnants: Remnants | undefined;
  private readonly table: StreamTable<Batch, FleetStream>;

  constructor(
    private readonly settings: StreamSettings,
    private readonly listener: StreamsListener,
  ) {
    this.decoders = new DecoderTable(
      Number.POSITIVE_INFINITY,
      (sender) => new ResumableDecoder(sender, settings.decoding),
    );
    this.remnants = Remnants.for(settings.forecasting, settings.decoding.maxStreams);
    this.table = new StreamTable(settings.decoding, (notice) => listener.notice(notice));
  }

  /** An entry that is later than this would find a stream stalled or idle. */
  get deadline(): number {
    return this.table.deadline;
  }

  *read({ subject, payload, time, isRestart }: LogEntry): Generator<void> {
    const isCheckDue = Math.floor(time * CHECKS_A_SECOND) !== Math.floor(this.time * CHECKS_A_SECOND);
    this.time = time;
    if (isCheckDue) this.table.advance(time);
    const command = commandIn(subject);
    if (command) return this.table.push({ ...command, values: [] }, time, (name) => this.open(name, false));
    const sender = senderOf(subject);
    if (!sender || !this.admits(sender)) return;
    try {
      let followsRestart = isRestart;
      for (const batches of this.decoders.get(sender).read(payload, time)) {
        if (followsRestart && batches.length > 0) [batches[0].isRestart, followsRestart] = [true, false];
        if (batches.length === 0) yield;
        for (const piece of batches.flatMap((batch) => [
          ...split({ ...batch, arrival: time }, READINGS_PER_PIECE),
        ])) {
          this.table.push(piece, time, (name) => this.open(name, sender.isNameFixed === true));
          yield;
        }
      }
    } catch (error) {
      // Every worker would fail on the same entry, and the partition would never get past it.
      const message = `A message from ${quote(sender.origin)} was skipped; please report this: ${messageOf(error)}`;
      this.listener.notice({ code: 'fault', message });
    }
  }

  *save(): Generator<void, SavedStreams> {
    const streams: SavedStream[] = [];
    for (const [name, { stream, idleness }] of this.table.entries) {
      const { isRateExempt: isForwarded, stall, normalizer, stage } = stream;
      const times = { lastHeard: idleness.since ?? this.time, lastReading: stall.since };
      const halves = { normalizer: normalizer.save(), forecaster: stage.save() };
      streams.push({ stream: name, isForwarded, ...times, isStalled: stall.since === undefined, ...halves });
      yield;
    }
    const senders = this.decoders.all().map(({ state }) => ({ ...state }));
    return { time: this.time, senders, streams, remnants: this.remnants && [...this.remnants.kept] };
  }

  *restore({ time, senders, streams, remnants = [] }: SavedStreams): Generator<void> {
    this.time = time;
    const whole = streams.filter((saved) => fits(SAVED_STREAM, saved));
    const wholeSenders = senders.filter((saved) => fits(SAVED_SENDER, saved));
    for (const saved of wholeSenders) {
      const { name: origin, isForwarded: isNameFixed } = saved.sender;
      this.decoders.get({ origin, isNameFixed }).restore(saved);
    }
    const damaged = streams.length - whole.length + senders.length - wholeSenders.length;
    if (damaged > 0) {
      const message = `${damaged} of a snapshot's streams and senders are damaged; they start afresh, and the rest go on.`;
      this.listener.notice({ code: 'state-rebuilt', message });
    }
    for (const [name, remnant] of remnants) this.remnants?.kept.set(name, remnant);
    for (const saved of whole) {
      const stream = this.open(saved.stream, saved.isForwarded);
      stream.normalizer.restore(saved.normalizer);
      stream.stage.restore(saved.forecaster);
      if (!saved.isStalled) stream.heardAt(saved.lastReading ?? saved.lastHeard);
      this.table.add(saved.stream, stream, saved.lastHeard);
      yield;
    }
  }

  /** Each sender has a decoder, so their number is limited before any stream is known. */
  private admits(sender: Sender): boolean {
    const { maxName, maxStreams, idle } = this.settings.decoding;
    if (sender.origin.length > maxName) {
      const message = `Names of more than ${maxName} characters, such as ${quote(sender.origin)}, are ignored (--max-name).`;
      this.listener.notice({ code: 'name-too-long', message });
      return false;
    }
    if (this.decoders.has(sender)) return true;
    if (this.decoders.size >= maxStreams)
      this.decoders.forget(({ state }) => state.lastHeard < this.time - idle);
    if (this.decoders.size < maxStreams) return true;
    this.listener.notice(tooManyStreams(sender.origin, maxStreams));
    return false;
  }

  private open(name: string, isForwarded: boolean): FleetStream {
    const { normalizing, forecasting } = this.settings;
    const { rate, range, waitForLate, stallAfter } = normalizing;
    const normalizer = isForwarded
      ? new Normalizer(
          name,
          { rate, range, waitForLate, stallAfter, unit: 'g', timeUnit: 's' },
          'normalised by a gateway',
        )
      : new Normalizer(name, normalizing);
    const create = (): StreamForecaster =>
      openForecaster({ stream: name, rate, range }, forecasting, this.listener);
    const { remnants } = this;
    const stream = new Stream(
      normalizer,
      remnants?.open(name, 'forecaster', create) ?? create(),
      remnants && (() => remnants.release(name)),
    );
    return Object.assign(stream, { isRateExempt: isForwarded });
  }
}
