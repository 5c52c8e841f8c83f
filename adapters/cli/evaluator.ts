import { connect, forkJoin, map, type OperatorFunction } from 'rxjs';
import { evaluate } from '../../pipelines/evaluate.js';
import type { Evaluation } from '../../src/engine/evaluation.js';
import { leadOf, type Normalized } from '../../src/messages/index.js';
import { threadMicros } from '../hosts/threads/cpu-clock.js';
import type { Session } from './session.js';
import { openThreads, threadCount } from './threads.js';

/** With fewer files than threads, each file's models are shared out too. */
export function modelEvaluator(session: Session): OperatorFunction<Normalized, Evaluation> {
  const { settings } = session;
  const options = { ...session.forecasting, warmup: settings.warmup, leads: settings.leads };
  const onThisThread = evaluate({ ...options, cpuMicros: threadMicros });
  const threads = openThreads(session, 'auto');
  if (!threads) return onThisThread;
  const { models, sources } = settings;
  const count = Math.min(models.length, Math.ceil(threadCount(session, 'auto') / sources.length));
  const shares = Array.from({ length: count }, (_, share) =>
    models.filter((_name, i) => i % count === share),
  );
  const lead = leadOf(models);
  const join = (parts: Evaluation[]): Evaluation => {
    const results = new Map(parts.flatMap((part) => Object.entries(part.models)));
    const warnings = new Map(
      parts.flatMap((part) => part.warnings).map((warning) => [warning.message, warning]),
    );
    const inOrder = [...results].sort(([a], [b]) => models.indexOf(a) - models.indexOf(b));
    const watched = parts[shares.findIndex((share) => share.includes(lead))];
    return { ...watched, models: Object.fromEntries(inOrder), warnings: [...warnings.values()] };
  };
  return connect((items) =>
    forkJoin(shares.map((share) => items.pipe(threads.evaluate({ ...options, models: share })))).pipe(
      map(join),
    ),
  );
}
