import type { IncomingMessage } from 'node:http';
import { type Observable, Subject } from 'rxjs';
import type { WebSocket } from 'ws';
import { type Limits, limitsIn } from '../../src/engine/limits.js';
import { BoundedMap } from '../../src/helpers/maps.js';
import type { ErrorCode, InputCode } from '../../src/messages/codes.js';
import type { Notice } from '../../src/messages/errors.js';
import type { Command } from '../../src/messages/samples.js';
import type { Batch } from '../../src/signal/reading.js';
import { bodyOf, gathered } from '../transports/body.js';
import { holdBack } from '../transports/ingest-scheduler.js';
import { Intake, type IntakeOptions } from '../transports/intake.js';
import { NodeDecoder } from '../transports/node-decoder.js';
import { Refusal } from '../transports/refusal.js';
import { unnamedSocketName } from '../transports/unnamed.js';

const POLICY_VIOLATION = 1008;
const LIMIT_CODES: InputCode[] = ['record-too-long', 'too-deep', 'name-too-long'];
/** A close frame has room for 123 bytes of reason. */
const LONGEST_REASON = 120;

/** The `/ingest` route: samples by POST or WebSocket. */
export class Ingest {
  private readonly subject = new Subject<Batch>();
  private readonly intake: Intake;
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
    const batches = this.intake.decoders.get({ origin, isNameFixed: stream !== undefined }).message(body);
    const refusals: Notice<ErrorCode>[] = [];
    // The sender is now waiting for us, which is not idleness. The server times the socket again once it has answered.
    request.socket.setTimeout(0);
    for (const batch of batches) batch.onRefused = (why): void => void refusals.push(why);
    await this.intake.feed(batches, true);
    this.refuseIfStopping();
    const [refusal] = refusals;
    if (refusal) throw refusal instanceof Refusal ? refusal : new Refusal(429, refusal.code, refusal.message);
    for (const batch of batches) this.posted.set(batch.stream, true);
    const readings = batches.reduce((sum, batch) => sum + batch.values.length / 4, 0);
    const bad = batches.reduce((sum, batch) => sum + (batch.bad ?? 0), 0);
    const [reason] = batches.flatMap((batch) => batch.notices ?? []);
    if (readings === 0 && bad > 0) throw new Refusal(400, reason.code, reason.message);
    return { readings, bad };
  }

  isPosted(stream: string): boolean {
    return this.posted.has(stream);
  }

  command(command: Command, stream: string | undefined): object {
    if (stream === undefined)
      throw new Refusal(400, 'bad-request', `Name the stream, as in /${command}?stream=NAME.`);
    this.refuseIfStopping();
    const refusals: Notice<ErrorCode>[] = [];
    this.subject.next({ stream, values: [], command, onRefused: (why) => refusals.push(why) });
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
      socket.close(POLICY_VIOLATION, `${code}: ${message}`.replace(/[^ -~]/g, '?').slice(0, LONGEST_REASON));
    socket.on('message', (data) => {
      const batches = this.intake.using(decoder).message(data as Buffer);
      const breach = batches
        .flatMap((batch) => batch.notices ?? [])
        .find(({ code }) => LIMIT_CODES.includes(code));
      for (const batch of batches) batch.onRefused = onRefused;
      hold(this.intake.feed(batches));
      if (breach) onRefused(breach);
    });
    socket.on('close', () => {
      const isOver = (batch: Batch): boolean =>
        !batch.last || (stream === undefined && batch.stream === origin);
      void this.intake.feed(decoder.end().filter(isOver));
    });
  }

  close(): void {
    this.intake.close();
    this.subject.complete();
  }

  private refuseIfStopping(): void {
    if (!this.subject.observed)
      throw new Refusal(503, 'stopping', 'The server is stopping; send this again later.');
  }
}
