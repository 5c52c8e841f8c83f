import { defer, type Observable, retry, throwError, timer } from 'rxjs';
import type { NoticeCode } from '../../src/messages/codes.js';
import { KinecastError, type Notice } from '../../src/messages/errors.js';
import type { Link } from './link.js';
import { causeOf } from './system-errors.js';

export interface NoticeOptions {
  /** Hears of connections that are made, lost and tried again, and of dropped messages. */
  onNotice?: (notice: Notice) => void;
  /** Is kept up to date with the connection's state and its losses. */
  link?: Link;
}

export type Report = (code: NoticeCode, message: string) => void;

/** Passes on only the first notice of each code, or the first in so many milliseconds. */
export function reportingOnce(
  { onNotice }: NoticeOptions,
  quietMs: number = Number.POSITIVE_INFINITY,
): Report {
  const lastGiven = new Map<string, number>();
  return (code, message) => {
    if (performance.now() - (lastGiven.get(code) ?? Number.NEGATIVE_INFINITY) < quietMs) return;
    lastGiven.set(code, performance.now());
    onNotice?.({ code, message });
  };
}

/** A peer that answers, but is not ready. Its message follows the peer's name, and says what to do. */
export class NotReady extends Error {}

const FIRST_RETRY_MS = 200;
const LONGEST_RETRY_MS = 5000;

/** Seconds on a steady clock that starts at the date, so that saved arrival times mean something to a later run. */
export function now(): number {
  return (performance.timeOrigin + performance.now()) / 1000;
}

function describeOutage(name: string, error: unknown, hasOpened: boolean): string {
  if (error instanceof NotReady) return `${name} ${error.message}. Trying again until then.`;
  if (error instanceof KinecastError) return `${error.message} Trying again until then.`;
  if (hasOpened) return `Lost ${name} (${causeOf(error)}); trying again until it answers.`;
  return `Cannot reach ${name} (${causeOf(error)}); check the address and that it is running. Trying again until it answers.`;
}

/**
 * Keeps a connection up, with back-off, and reports each outage once. `connect` calls `onOpen` when it
 * is through, and fails when it is lost. A `KinecastError` before the first success is final: it means
 * a wrong path, password or certificate, which waiting will not mend. With `isPatient`, nothing is final.
 */
export function reconnecting<Item>(
  name: string,
  connect: (onOpen: () => void) => Observable<Item>,
  { onNotice, link }: NoticeOptions,
  isPatient: boolean = false,
): Observable<Item> {
  return defer(() => {
    let hasOpened = false;
    let openedAt: number | undefined;
    let failures = 0;
    /** Of this outage. A cause that has a cure is news even after another. */
    const reported = new Set<string>();
    link?.enter('waiting');
    const onOpen = (): void => {
      hasOpened = true;
      openedAt = performance.now();
      reported.clear();
      link?.enter('connected');
      onNotice?.({ code: 'connected', message: `Connected to ${name}.` });
    };
    const delay = (error: unknown): Observable<unknown> => {
      if (!hasOpened && !isPatient && error instanceof KinecastError) return throwError(() => error);
      // A peer that accepts and hangs up at once must not reset the back-off.
      if (openedAt !== undefined && performance.now() - openedAt > LONGEST_RETRY_MS) failures = 0;
      openedAt = undefined;
      const message = describeOutage(name, error, hasOpened);
      const isNews = reported.size === 0 || (error instanceof KinecastError && !reported.has(message));
      link?.enter('waiting', message);
      if (isNews) onNotice?.({ code: 'disconnected', message });
      if (isNews) reported.add(message);
      const wait = Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** failures++);
      return timer(wait * (0.75 + Math.random() / 4));
    };
    return defer(() => connect(onOpen)).pipe(retry({ delay }));
  });
}
