import type { IncomingMessage } from 'node:http';
import { type Observable, Subject } from 'rxjs';
import type { WebSocket } from 'ws';
import { TimeSlicer } from '../../pipelines/time-slicer.js';
import { LIMITS, type Limits, limitsIn } from '../../src/engine/limits.js';
import { BURST_SECONDS } from '../../src/engine/token-bucket.js';
import { BoundedMap } from '../../src/helpers/maps.js';
import type { ErrorCode, InputCode } from '../../src/messages/codes.js';
import type { Notice } from '../../src/messages/errors.js';
import type { Command } from '../../src/messages/samples.js';
import { type Batch, readingsIn } from '../../src/signal/reading.js';
import type { Sender } from '../formats/decoder.js';
import { eachOf, oneSlice } from '../formats/slices.js';
import { isGzip } from '../formats/unreadable.js';
import { holdBack } from '../transports/backlog.js';
import { bodyOf, gathered } from '../transports/body.js';
import { handOver } from '../transports/hand-over.js';
import { Intake, type IntakeOptions } from '../transports/intake.js';
import { NodeDecoder } from '../transports/node-decoder.js';
import { Refusal } from '../transports/refusal.js';
import { unnamedSocketName } from '../transports/unnamed.js';

const POLICY_VIOLATION = 1008;
const TRY_AGAIN_LATER = 1013;
/** In bytes, as in `0,0,1` and a line break. */
const SHORTEST_READING = 6;
const LIMIT_CODES: InputCode[] = ['record-too-long', 'too-deep', 'too-wide', 'name-too-long'];
/** A close frame has room for 123 bytes of reason. */
const LONGEST_REASON = 120;

function refusalOf(why: Notice<ErrorCode>): Refusal {
  return why instanceof Refusal
    ? why
    : new Refusal(why.code === 'overload' ? 503 : 429, why.code, why.message);
}

/** The `/ingest` route: samples by POST or WebSocket. */
export class Ingest {
  private readonly subject = new Subject<Batch>();
  private readonly intake: Intake;
  private readonly slicer = new TimeSlicer();
  private readonly limits: Limits;
  /** The streams that were last posted to. */
  private readonly posted: Map<string, true>;

  constructor(private readonly options: IntakeOptions) {
    this.intake = new Intake(this.subject, options);
    this.limits = limitsIn(options);
    this.posted = new BoundedMap(this.limits.maxStreams);
  }

  get batches(): Observable<Batch> {
    return this.subject.asObservable();
  }

  streamIn(query: URLSearchParams): string | undefined {
    const stream = query.get('stream') || undefined;
    if (stream === undefined || stream.length <= this.limits.maxName) return stream;
    throw new Refusal(
      400,
      'name-too-long',
      `A stream name may have ${this.limits.maxName} characters at most (--max-name).`,
    );
  }

  async post(
    request: IncomingMessage,
    stream: string | undefined,
  ): Promise<{ readings: number; bad: number }> {
    const origin = stream ?? `http-${request.socket.remoteAddress}`;
    const { maxMessage } = this.limits;
    const tooLarge = `A body may have ${maxMessage} bytes at most (--max-message); send smaller batches.`;
    const body = await gathered(bodyOf(request, maxMessage, tooLarge));
    const sender = { origin, isNameFixed: stream !== undefined };
    // The sender is now waiting for us, which is not idleness. The server times the socket again once it has answered.
    request.socket.setTimeout(0);
    await this.refuseIfTooMany(body, sender);
    const answer = { readings: 0, bad: 0 };
    const first: { notice?: Notice<ErrorCode>; refusal?: Notice<ErrorCode> } = {};
    const streams = new BoundedMap<string, true>(this.limits.maxStreams);
    const onBatch = (batch: Batch): void => {
      answer.readings += readingsIn(batch);
      answer.bad += batch.bad ?? 0;
      first.notice ??= batch.notices?.[0];
      streams.set(batch.stream, true);
      batch.onRefused = (why): unknown => (first.refusal ??= why);
    };
    const decoder = this.intake.decoders.get(sender);
    await this.intake.read(decoder, decoder.messageInSlices(body), { onBatch, canBeSentAgain: true });
    this.refuseIfStopping();
    if (first.refusal) throw refusalOf(first.refusal);
    for (const name of streams.keys()) this.posted.set(name, true);
    if (first.notice && answer.readings === 0 && answer.bad > 0)
      throw new Refusal(400, first.notice.code, first.notice.message);
    return answer;
  }

  isPosted(stream: string): boolean {
    return this.posted.has(stream);
  }

  async command(command: Command, stream: string | undefined): Promise<object> {
    if (stream === undefined)
      throw new Refusal(400, 'bad-request', `Name the stream, as in /${command}?stream=NAME.`);
    this.refuseIfStopping();
    const refusals: Notice<ErrorCode>[] = [];
    await handOver([{ stream, values: [], command, onRefused: (why) => refusals.push(why) }], this.subject);
    if (refusals.length > 0) throw new Refusal(404, refusals[0].code, refusals[0].message);
    return { stream, command };
  }

  /** A named stream outlives its socket, so that a phone that reconnects keeps its history. */
  accept(socket: WebSocket, stream: string | undefined): void {
    const origin = stream ?? unnamedSocketName();
    const decoder = new NodeDecoder(
      { origin, isNameFixed: stream !== undefined, isInOrder: true },
      this.options,
    );
    const hold = holdBack(socket);
    this.posted.delete(origin);
    const onRefused = ({ code, message }: Notice): void =>
      socket.close(
        code === 'overload' ? TRY_AGAIN_LATER : POLICY_VIOLATION,
        `${code}: ${message}`.replace(/[^ -~]/g, '?').slice(0, LONGEST_REASON),
      );
    const onBatch = (batch: Batch): void => {
      batch.onRefused = onRefused;
      const breach = batch.notices?.find(({ code }) => LIMIT_CODES.includes(code));
      if (breach) onRefused(breach);
    };
    socket.on('message', (data: Buffer) =>
      hold(this.intake.read(decoder, decoder.messageInSlices(data), { onBatch }), data.length),
    );
    socket.on('close', () => {
      const isOver = (batch: Batch): boolean =>
        !batch.last || (stream === undefined && batch.stream === origin);
      void this.intake.read(
        decoder,
        oneSlice(() => decoder.end().filter(isOver)),
      );
    });
  }

  close(): void {
    this.intake.close();
    this.subject.complete();
  }

  /** Otherwise the sender would wait a minute, only to hear that the limit on the rate had cut its readings off. */
  private async refuseIfTooMany(body: Buffer, sender: Sender): Promise<void> {
    const most = BURST_SECONDS * Math.max(this.limits.maxRate, LIMITS.maxRate.fallback);
    if (body.length < SHORTEST_READING * most && !isGzip(body)) return;
    const counter = new NodeDecoder(sender, { ...this.options, onBytes: undefined });
    const slices = eachOf(counter.messageInSlices(body));
    const counts = new BoundedMap<string, number>(this.limits.maxStreams);
    for (let step = slices.next(); !step.done; step = await this.slicer.step(() => slices.next())) {
      for (const batch of step.value) {
        const count = readingsIn(batch) + (counts.get(batch.stream) ?? 0);
        counts.set(batch.stream, count);
        if (count > most)
          throw new Refusal(
            429,
            'too-fast',
            `A body may have ${most} readings of a stream at most (--max-rate), so none was taken; send smaller batches.`,
          );
      }
    }
  }

  private refuseIfStopping(): void {
    if (!this.subject.observed)
      throw new Refusal(503, 'stopping', 'The server is stopping; send this again later.');
  }
}
