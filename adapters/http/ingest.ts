import type { IncomingMessage } from 'node:http';
import { type Observable, Subject } from 'rxjs';
import type { WebSocket } from 'ws';
import type { Batch } from '../../src/signal/reading.js';
import { LONGEST_STREAM_NAME } from '../formats/collector.js';
import { type DecodeOptions, Decoder } from '../formats/decoder.js';
import { DecoderPool } from '../formats/decoder-pool.js';
import { LARGEST_MESSAGE } from '../formats/format.js';
import { deliver } from '../live.js';
import { Refusal } from './refusal.js';

export function requestedStream(query: URLSearchParams): string | undefined {
  const stream = query.get('stream') || undefined;
  if (stream === undefined || stream.length <= LONGEST_STREAM_NAME) return stream;
  throw new Refusal(
    400,
    'name-too-long',
    `A stream name may have ${LONGEST_STREAM_NAME} characters at most.`,
  );
}

/** The `/ingest` route: samples by POST or WebSocket. */
export class Ingest {
  private readonly subject = new Subject<Batch>();
  private readonly options: DecodeOptions;
  private readonly decoders: DecoderPool;
  private unnamedSockets = 0;

  constructor(options: DecodeOptions) {
    this.options = options;
    this.decoders = new DecoderPool(options);
  }

  get batches(): Observable<Batch> {
    return this.subject.asObservable();
  }

  async post(
    request: IncomingMessage,
    stream: string | undefined,
  ): Promise<{ readings: number; bad: number }> {
    const origin = stream ?? `http-${request.socket.remoteAddress}`;
    const body = await readBody(request);
    const batches = this.decoders.get({ origin, isNameFixed: stream !== undefined }).message(body);
    deliver(batches, this.subject);
    const readings = batches.reduce((sum, batch) => sum + batch.values.length / 4, 0);
    const bad = batches.reduce((sum, batch) => sum + (batch.bad ?? 0), 0);
    const [reason] = batches.flatMap((batch) => batch.notices ?? []);
    if (readings === 0 && bad > 0) throw new Refusal(400, reason.code, reason.message);
    return { readings, bad };
  }

  /** A named stream outlives its socket, so that a phone that reconnects keeps its history. */
  accept(socket: WebSocket, stream: string | undefined): void {
    const origin = stream ?? `websocket-${++this.unnamedSockets}`;
    const decoder = new Decoder({ origin, isNameFixed: stream !== undefined }, this.options);
    socket.on('message', (data) => deliver(decoder.message(data as Buffer), this.subject));
    socket.on('close', () => {
      const isOver = (batch: Batch): boolean =>
        !batch.last || (stream === undefined && batch.stream === origin);
      deliver(decoder.end().filter(isOver), this.subject);
    });
  }

  close(): void {
    this.subject.complete();
  }
}

function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const refuse = (): void => {
      const message = `A body may have ${LARGEST_MESSAGE} bytes at most; send smaller batches.`;
      reject(new Refusal(413, 'message-too-large', message));
    };
    if (Number(request.headers['content-length']) > LARGEST_MESSAGE) {
      refuse();
      return;
    }
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= LARGEST_MESSAGE) chunks.push(chunk);
      else refuse();
    });
    request.on('end', () => resolve(Buffer.concat(chunks))).on('error', reject);
  });
}
