import { availableParallelism } from 'node:os';
import { clamp } from '../../src/helpers/numeric.js';
import { ThreadPool } from '../hosts/threads/pool.js';
import type { Session } from './session.js';

/** What waits for a thread is bounded in hops, since their forecasts all come back however slow the sinks are. */
const BACKLOG_HOPS = 100;
const MOST_BACKLOG = 2000;

export function threadCount({ settings }: Session, usual: 1 | 'auto'): number {
  const wanted = settings.workers ?? usual;
  return wanted === 'auto' ? availableParallelism() : wanted;
}

/** With one worker there is no pool, and the main thread does the work. */
export function openThreads(session: Session, usual: 1 | 'auto'): ThreadPool | undefined {
  const { hop, rate } = session.settings;
  const threads = threadCount(session, usual);
  if (threads === 1) return undefined;
  const backlog = clamp(BACKLOG_HOPS * hop * rate, BACKLOG_HOPS, MOST_BACKLOG);
  const modelFiles = session.modelFiles.map(({ path }) => path);
  session.threads = new ThreadPool({ threads, backlog, modelFiles, onNotice: session.log.notice });
  session.own(session.threads);
  return session.threads;
}
