import { existsSync, readFileSync } from 'node:fs';
import { filter, map, type OperatorFunction, toArray } from 'rxjs';
import { stringify } from 'yaml';
import { CONFIG_VERSION } from '../../../config/resolve.js';
import { SCHEMA, type Settings } from '../../../config/schema.js';
import { firstSeconds, type Recording, SEARCH_SHARE } from '../../../pipelines/tuning/cross-validation.js';
import type { Choice } from '../../../pipelines/tuning/search.js';
import { type Tuning, tune } from '../../../pipelines/tuning/tune.js';
import { ANALYSIS_KEYS, resolveForecastOptions } from '../../../src/engine/forecast-options.js';
import { badSetting, KinecastError } from '../../../src/messages/errors.js';
import type { Normalized } from '../../../src/messages/index.js';
import { pick } from '../../../src/helpers/parameters.js';
import { withModelPaths } from '../own-models.js';
import { outputFile } from '../output-file.js';
import { Progress } from '../../views/terminal/progress.js';
import { RecordingReader, tooShort } from '../recordings.js';
import type { Session } from '../session.js';
import { textTable } from '../../views/terminal/text-table.js';
import { openThreads, threadCount } from '../threads.js';

export interface TuneFlags {
  out: string;
}

const MARK = '# Written by kinecast tune.';
/** Origins this far apart say nearly as much as closer ones, at a fraction of the cost. */
const SEARCH_HOP = 0.5;
/** A second of budget allows for about this many of signal, or too few settings would be tried. */
const SIGNAL_PER_BUDGET = 5;
const LEAST_SCORED_SECONDS = 10;

export async function tuneCommand(session: Session, { out }: TuneFlags): Promise<void> {
  const { settings, log } = session;
  const { budget, warmup, models, history, parameters } = settings;
  const begun = performance.now();
  const elapsed = (): number => (performance.now() - begun) / 1000;
  resolveForecastOptions(session.forecasting);
  const write = outputFile(out, '--out', settings.sources);
  if (existsSync(out) && !readFileSync(out, 'utf8').startsWith(MARK)) {
    throw badSetting(`${out} exists and was not written by tune; move it, or give --out another file.`);
  }
  const progress = new Progress('Tuning', () => elapsed() / budget, log);
  session.own(progress);
  const recordings = await readRecordings(session);
  if (recordings.length === 0) return;

  const forecasting = {
    ...session.forecasting,
    models,
    history,
    parameters,
    hop: Math.max(SEARCH_HOP, settings.hop),
  };
  const pool = openThreads(session, 'auto');
  const tuning = await tune(recordings, {
    threads: pool && { evaluator: pool.evaluate.bind(pool), count: threadCount(session, 'auto') },
    forecasting,
    warmup,
    budget,
    elapsed,
    isStopped: () => session.isStopped,
  });
  await progress.close();
  if (session.isStopped)
    throw new KinecastError(
      'stopped',
      'Tuning was stopped before its winner was judged, so nothing was written.',
    );
  if (!tuning)
    throw new KinecastError(
      'no-score',
      'Nothing can be scored, as the signal is constant or has too many gaps; record some movement.',
    );
  if (tuning.trials < 2) {
    const cause = tuning.isComplete
      ? `${models.join(', ')} have nothing to tune`
      : `${budget} s were too few to compare any settings; raise --budget`;
    throw new KinecastError('nothing-tried', `Nothing was written, as ${cause}.`);
  }
  const chosen = tuning.isBetter ? { ...settings, ...tuning.winner } : settings;
  await write(configText({ ...chosen, ...withModelPaths(chosen, session.modelFiles) }));
  process.stdout.write(`${describe(tuning, settings, out)}\n`);
}

async function readRecordings(session: Session): Promise<Recording[]> {
  const { budget, warmup, horizon, hop, sources } = session.settings;
  const toScore = horizon + hop;
  const needed = Math.round(
    Math.max(
      (warmup + horizon + Math.max(hop, LEAST_SCORED_SECONDS)) / SEARCH_SHARE,
      toScore / (1 - SEARCH_SHARE) + 1,
    ),
  );
  const allowed = Math.max(2 * needed, (SIGNAL_PER_BUDGET * budget) / sources.length);
  const recordings: Recording[] = [];
  const files = await new RecordingReader(session).read(collectUpTo(allowed));
  for (const { recording, seconds } of files.flatMap(({ results }) => results)) {
    const [{ stream }] = recording.items;
    if (seconds >= needed) recordings.push(recording);
    else if (seconds > 0)
      session.fail(
        tooShort(stream, seconds, needed, 'some to learn from, some to search on, and some to judge on'),
      );
    if (seconds > allowed + 1) {
      session.log.line(
        `${stream}: its first ${Math.round(allowed)} s are used; a longer --budget takes more.`,
      );
    }
  }
  return recordings;
}

function collectUpTo(most: number): OperatorFunction<Normalized, { recording: Recording; seconds: number }> {
  return (source) => {
    let seconds = 0;
    const isWanted = (item: Normalized): boolean => {
      const before = seconds;
      if (item.type === 'samples') seconds += item.x.length * item.dt;
      return before < most;
    };
    return source.pipe(
      filter(isWanted),
      toArray(),
      map((items) => ({ recording: firstSeconds({ items }, most), seconds })),
    );
  };
}

/** The settings that the result depends on, where they are not the defaults, and never a source or a secret. */
function configText(settings: Settings): string {
  const { history, parameters } = settings;
  const given = {
    ...pick(settings, [
      'models',
      'horizon',
      'hop',
      'level',
      ...ANALYSIS_KEYS,
      'rate',
      'range',
      'format',
      'columns',
      'unit',
      'offset',
      'timeUnit',
      'inputRate',
    ]),
    history,
    parameters,
  };
  const changed = Object.entries(given).filter(
    ([key, value]) => JSON.stringify(value) !== JSON.stringify(SCHEMA[key as keyof Settings].value.fallback),
  );
  return `${MARK} Durations are in seconds.\n${stringify({ version: CONFIG_VERSION, ...Object.fromEntries(changed) })}`;
}

function changesOf({ history, parameters }: Choice, start: Choice): string[] {
  const changes = Object.entries(parameters).flatMap(([model, values]) =>
    Object.entries(values)
      .filter(
        ([name, value]) => value !== (start.parameters[model] as Record<string, unknown> | undefined)?.[name],
      )
      .map(([name, value]) => `${model}.${name} = ${value}`),
  );
  return history === start.history ? changes : [`history = ${history}`, ...changes];
}

function describe(
  { winner, verdicts, isBetter, trials, isComplete }: Tuning,
  start: Choice,
  out: string,
): string {
  const changes = changesOf(winner, start);
  const isFromDefaults =
    Object.keys(start.parameters).length === 0 && start.history === SCHEMA.history.value.fallback;
  const searched = Math.round(100 * SEARCH_SHARE);
  const rows = verdicts.map(({ model, before, after }) => [
    model,
    before.toFixed(3),
    after.toFixed(3),
    `${after > before ? '+' : ''}${(100 * (after / before - 1)).toFixed(1)}%`,
  ]);
  return [
    `Tried ${trials} settings on the first ${searched}% of each recording${isComplete ? '' : ', until the budget ran out'}.`,
    changes.length > 0 ? `The winner: ${changes.join(', ')}.` : 'None was better there.',
    `\nError against a flat line on the last ${100 - searched}%, which the search never saw:\n`,
    textTable([['Model', isFromDefaults ? 'Defaults' : 'As given', 'Winner', 'Change'], ...rows]),
    isBetter
      ? `\nUse it with: kinecast run SOURCE --config ${out}`
      : `\nNothing beats the ${isFromDefaults ? 'defaults' : 'given settings'} on average over the models, so ${out} keeps them. To tune for one model, name it in --models.`,
  ].join('\n');
}
