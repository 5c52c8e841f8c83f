import { connect, forkJoin, map, type OperatorFunction } from 'rxjs';
import { forecastOptions } from '../../../config/options.js';
import { evaluate } from '../../../pipelines/evaluate.js';
import { leadOf } from '../../../src/engine/forecast-options.js';
import { badSetting } from '../../../src/errors.js';
import type { Normalized } from '../../../src/messages.js';
import { pick } from '../../../src/parameters.js';
import type { Evaluation } from '../../../src/scoring/evaluation.js';
import { reportPage } from '../../views/report/page.js';
import {
  describeRun,
  explainTable,
  type Findings,
  modelTable,
  streamTable,
  summarise,
} from '../../views/report/summary.js';
import { threadMicros } from '../../hosts/threads/cpu-clock.js';
import { outputFile } from '../output-file.js';
import { Progress } from '../../views/terminal/progress.js';
import { RecordingReader, tooShort } from '../recordings.js';
import type { Session } from '../session.js';
import { textTable } from '../../views/terminal/text-table.js';
import { openThreads, threadCount } from '../threads.js';

export interface EvaluateFlags {
  json?: boolean;
  report?: string;
}

/** Every model is ready after so much unbroken signal. */
const READY_SECONDS = 10;
const SHARES_OF_HORIZON = [0.01, 0.1, 0.25, 0.5, 1];

/** With fewer files than threads, each file's models are shared out too. */
function evaluator(session: Session): OperatorFunction<Normalized, Evaluation> {
  const { settings } = session;
  const options = { ...forecastOptions(settings), warmup: settings.warmup };
  const onThisThread = evaluate({ ...options, cpuMicros: threadMicros });
  const threads = openThreads(session, 'auto');
  if (!threads) return onThisThread;
  const { models, sources } = settings;
  const count = Math.min(models.length, Math.ceil(threadCount(session, 'auto') / sources.length));
  const shares = Array.from({ length: count }, (_, share) =>
    models.filter((_name, i) => i % count === share),
  );
  const lead = leadOf(models.map((name) => ({ name }))).name;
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

export async function evaluateCommand(session: Session, { json, report }: EvaluateFlags): Promise<void> {
  const { settings, log } = session;
  const { warmup, horizon, hop } = settings;
  if (report !== undefined && !/\.html?$/i.test(report))
    throw badSetting('--report must be a file ending in .html.');
  const writeReport = report && outputFile(report, '--report', settings.sources);
  const reader = new RecordingReader(session);
  const operator = evaluator(session);
  const progress = new Progress('Evaluating', reader.share, log);
  session.own(progress);

  const streams: Evaluation[] = [];
  const take = (evaluation: Evaluation): void => {
    const { stream, seconds, models, warnings } = evaluation;
    for (const { code, message } of warnings.filter((warning) =>
      ['model-failed', 'analysis-failed'].includes(warning.code),
    )) {
      log.notice({ code, message }, stream);
    }
    const absent = settings.models.filter((name) => !(name in models));
    if (absent.length < settings.models.length) {
      streams.push(evaluation);
      if (absent.length > 0)
        log.notice({
          code: 'not-ready',
          message: `${stream} ended before ${absent.join(' and ')} could be scored.`,
        });
    } else if (seconds > 0) {
      const learning = seconds < warmup + horizon + hop ? Math.max(warmup, hop) : READY_SECONDS;
      const needed = Math.ceil(learning / hop - 1e-9) * hop + horizon;
      session.fail(
        tooShort(
          stream,
          seconds,
          needed,
          `${learning} s to learn from (--warmup), then ${horizon} s to score (--horizon)`,
        ),
      );
    }
  };
  await reader.read(operator, take, threadCount(session, 'auto'));
  await progress.close();
  if (streams.length === 0) return;
  if (session.isStopped) log.line('Stopped early: the figures are for what had been read.');

  const findings: Findings = {
    settings: pick(settings, ['horizon', 'hop', 'history', 'warmup', 'level']),
    models: summarise(streams),
    streams,
    failures: session.failures,
  };
  process.stdout.write(`${json ? toJson(findings) : toText(findings)}\n`);
  if (!writeReport) return;
  await writeReport(reportPage(findings));
  log.line(`The report is in ${report}.`);
}

function toJson({ settings, models, streams, failures }: Findings): string {
  const byName = Object.fromEntries(models.map(({ model, ...figures }) => [model, figures]));
  const shorten = (key: string, value: unknown): unknown => {
    // Only the report needs these, and they would be most of the output.
    if (key === 'totals' || key === 'examples') return undefined;
    return typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(6)) : value;
  };
  return JSON.stringify({ v: 1, settings, models: byName, streams, failures }, shorten);
}

function toText(findings: Findings): string {
  const { models, streams } = findings;
  const steps = [
    ...new Set(SHARES_OF_HORIZON.map((share) => Math.ceil(share * models[0].errorByStep.length))),
  ];
  const row = (name: string, errors: number[]): string[] => [
    name,
    ...steps.map((step) => errors[step - 1].toFixed(4)),
  ];
  const byStep = [
    ['MAE in g at', ...steps.map((step) => `${Number((step * streams[0].dt).toPrecision(3))} s`)],
    ...models.map(({ model, errorByStep }) => row(model, errorByStep)),
    row('flat line', models[0].flatErrorByStep),
  ];
  const tables = [modelTable(findings), byStep, ...(streams.length > 1 ? [streamTable(findings)] : [])];
  return [
    describeRun(findings),
    ...tables.map(textTable),
    explainTable(findings).replace('better. ', 'better.\n'),
  ].join('\n\n');
}
