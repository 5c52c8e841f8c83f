import { setTimeout as sleep } from 'node:timers/promises';
import { Observable } from 'rxjs';
import { limitsIn } from '../../../src/engine/limits.js';
import { badSetting, KinecastError } from '../../../src/messages/errors.js';
import type { Batch } from '../../../src/signal/reading.js';
import { valueAt } from '../../formats/json/values.js';
import { gathered, within } from '../body.js';
import { type IntakeOptions, withIntake } from '../intake.js';
import { type NoticeOptions, reconnecting } from '../live.js';
import { NodeDecoder } from '../node-decoder.js';

const POLL_MS = 50;
const ANSWER_MS = 5000;
const TIME = 'acc_time';
const AXES = ['accX', 'accY', 'accZ'];

/** A bare name asks for the newest value alone, which finds the present without fetching the whole past. */
function queryAfter(time: number | undefined): string {
  if (time === undefined) return [TIME, ...AXES].join('&');
  return [`${TIME}=${time}`, ...AXES.map((axis) => `${axis}=${time}%7C${TIME}`)].join('&');
}

/** Before any time that the app counts. */
const BEGINNING = -1;

class TooMuch extends Error {}

/** How far the phone's data has been read. It outlasts an outage, since the phone keeps its samples meanwhile. */
class Bookmark {
  private session: unknown;
  private time: number | undefined;
  /** An empty answer may mean that the data was cleared, and that time has begun anew. The newest time tells. */
  private isChecking = false;

  get query(): string {
    return queryAfter(this.isChecking ? undefined : this.time);
  }

  skipToPresent(): void {
    this.time = undefined;
  }

  /** Takes the times in an answer, and says whether its samples are to be used. */
  advance(session: unknown, times: readonly unknown[]): boolean {
    const { time, isChecking } = this;
    // Before the experiment has been started, the newest value is null.
    const newest = times.findLast((value) => typeof value === 'number');
    const isNewSession = session !== this.session;
    this.session = session;
    this.isChecking = false;
    if (time === undefined) {
      this.time = newest ?? BEGINNING;
      return newest !== undefined;
    }
    if (isNewSession || isChecking) {
      if (isNewSession || (newest ?? BEGINNING) < time) this.time = BEGINNING;
      return false;
    }
    this.time = newest ?? time;
    this.isChecking = this.time === time;
    return !this.isChecking;
  }
}

async function fetchBody(url: string, signal: AbortSignal, limit: number): Promise<Buffer> {
  const response = await fetch(url, { signal, redirect: 'error' }).catch((error: Error) => {
    throw error.cause ?? error;
  });
  if (!response.ok) throw new Error(`it answered with HTTP status ${response.status}`);
  const tooMuch = (): Error => new TooMuch(`it sent more than ${limit} bytes at once`);
  return response.body ? gathered(within(limit, response.body, tooMuch)) : Buffer.alloc(0);
}

/** Polls the remote access of phyphox's acceleration experiments at `phyphox://HOST:PORT`. */
export function fromPhyphox(address: string, options: NoticeOptions & IntakeOptions = {}): Observable<Batch> {
  const [, host] = /^phyphox:\/\/([\w.:[\]-]+)\/?$/i.exec(address) ?? [];
  if (!host) throw badSetting('A phyphox address must look like phyphox://HOST:8080, as the app shows it.');
  const { maxMessage } = limitsIn(options);
  return withIntake(options, (intake) => {
    const bookmark = new Bookmark();
    const decoder = new NodeDecoder({ origin: host, isInOrder: true }, options);
    const connect = (onOpen: () => void): Observable<Batch> =>
      new Observable<Batch>((subscriber) => {
        let request = new AbortController();
        const poll = async (): Promise<void> => {
          let isOpen = false;
          while (!subscriber.closed) {
            request = new AbortController();
            const deadline = setTimeout(() => request.abort(new Error('there was no answer')), ANSWER_MS);
            const body = await fetchBody(
              `http://${host}/get?${bookmark.query}`,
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
            if (!isOpen) onOpen();
            isOpen = true;
            if (bookmark.advance(session, times)) await intake.read(decoder, decoder.messageInSlices(body));
            await sleep(POLL_MS);
          }
        };
        poll().catch((error: unknown) => {
          if (error instanceof TooMuch) bookmark.skipToPresent();
          subscriber.error(error);
        });
        return () => request.abort();
      });
    return reconnecting(`phyphox at ${host}`, connect, options);
  });
}
