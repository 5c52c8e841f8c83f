import { setTimeout as sleep } from 'node:timers/promises';
import { defer, Observable } from 'rxjs';
import { badSetting, KinecastError } from '../../../src/errors.js';
import type { Batch } from '../../../src/signal/reading.js';
import { limitsIn } from '../../../src/engine/limits.js';
import { type DecodeOptions, Decoder } from '../../formats/decoder.js';
import { valueAt } from '../../formats/json/values.js';
import { deliver, type NoticeOptions, reconnecting } from '../live.js';

const POLL_MS = 50;
const ANSWER_MS = 5000;
const TIME = 'acc_time';
const AXES = ['accX', 'accY', 'accZ'];

/** A bare name asks for the newest value alone, which finds the present without fetching the whole past. */
function queryAfter(time: number | undefined): string {
  if (time === undefined) return [TIME, ...AXES].join('&');
  return [`${TIME}=${time}`, ...AXES.map((axis) => `${axis}=${time}%7C${TIME}`)].join('&');
}

async function fetchBody(url: string, signal: AbortSignal, limit: number): Promise<Buffer> {
  const response = await fetch(url, { signal, redirect: 'error' }).catch((error: Error) => {
    throw error.cause ?? error;
  });
  if (!response.ok) throw new Error(`it answered with HTTP status ${response.status}`);
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > limit) throw new Error(`it sent more than ${limit} bytes at once`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Polls the remote access of phyphox's acceleration experiments at `phyphox://HOST:PORT`. */
export function fromPhyphox(address: string, options: NoticeOptions & DecodeOptions = {}): Observable<Batch> {
  const [, host] = /^phyphox:\/\/([\w.:[\]-]+)\/?$/i.exec(address) ?? [];
  if (!host) throw badSetting('A phyphox address must look like phyphox://HOST:8080, as the app shows it.');
  const { maxMessage } = limitsIn(options);
  return defer(() => {
    const decoder = new Decoder({ origin: host }, options);
    const connect = (onOpen: () => void): Observable<Batch> =>
      new Observable<Batch>((subscriber) => {
        let request = new AbortController();
        const poll = async (): Promise<void> => {
          let seen: { session: unknown; time: number | undefined } | undefined;
          while (!subscriber.closed) {
            request = new AbortController();
            const deadline = setTimeout(() => request.abort(new Error('there was no answer')), ANSWER_MS);
            const body = await fetchBody(
              `http://${host}/get?${queryAfter(seen?.time)}`,
              request.signal,
              maxMessage,
            ).finally(() => clearTimeout(deadline));
            const answer: unknown = JSON.parse(body.toString());
            const [session, times] = [
              valueAt(answer, ['status', 'session']),
              valueAt(answer, ['buffer', TIME, 'buffer']),
            ];
            if (!Array.isArray(times))
              throw new KinecastError(
                'no-acceleration',
                `${host} has no acceleration; open "Acceleration with g" in phyphox.`,
              );
            if (!seen) onOpen();
            const batches = decoder.message(body);
            deliver(batches, subscriber);
            const newest = batches.at(-1)?.values.at(-4);
            // An empty answer may mean that the data was cleared, and that time has begun anew.
            const isCurrent =
              (seen?.session ?? session) === session &&
              (times.length > 0 || valueAt(answer, ['status', 'measuring']) === true);
            seen = { session, time: isCurrent ? (newest ?? seen?.time) : undefined };
            await sleep(POLL_MS);
          }
        };
        poll().catch((error: unknown) => subscriber.error(error));
        return () => request.abort();
      });
    return reconnecting(`phyphox at ${host}`, connect, options);
  });
}
