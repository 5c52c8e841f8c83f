import { readFileSync, statSync } from 'node:fs';
import { withFootfalls } from '../../../pipelines/footfalls/with-footfalls.js';
import { pick } from '../../../src/helpers/parameters.js';
import { badSetting, type KinecastError } from '../../../src/messages/errors.js';
import { readStrikeTimes } from '../../formats/strike-times.js';
import { causeOf } from '../../transports/system-errors.js';
import { reportPage } from '../../views/report/page.js';
import type { StudyEntry } from '../../views/report/study-table.js';
import { type Findings, type StreamFindings, summarise } from '../../views/report/summary.js';
import { reportJson, reportText } from '../../views/report/text.js';
import { Progress } from '../../views/terminal/progress.js';
import { modelEvaluator } from '../evaluator.js';
import { withFoldersOpened } from '../folders.js';
import { outputFile } from '../output-file.js';
import { loadPrimer } from '../primer.js';
import { type ReadFile, RecordingReader, tooShort } from '../recordings.js';
import type { Session } from '../session.js';
import { summaryFile } from '../summary-file.js';
import { threadCount } from '../threads.js';

export interface EvaluateFlags {
  json?: boolean;
  report?: string;
  strikes?: string;
  summary?: string;
}

/** Every model is ready after so much unbroken signal. */
const READY_SECONDS = 10;
/** About a million strikes, which is a week of walking. */
const MOST_STRIKE_BYTES = 16 * 2 ** 20;

function readStrikes(path: string, { settings }: Session): number[] {
  if (settings.sources.length > 1)
    throw badSetting('--strikes holds the times of one recording; name only that one.');
  let bytes: Buffer;
  try {
    if (statSync(path).size > MOST_STRIKE_BYTES) throw new Error('it is larger than 16 MiB');
    bytes = readFileSync(path);
  } catch (error) {
    throw badSetting(`Cannot read ${path}, as ${causeOf(error)}; check the path given for --strikes.`);
  }
  return readStrikeTimes(bytes, path);
}

/** Times on another clock or in another unit would otherwise pass for a poor score. */
function checkStrikes(streams: readonly StreamFindings[], { log }: Session): void {
  const cure = 'they must be in seconds on the recording\'s own clock, as "kinecast convert" shows it';
  for (const { stream, strikes } of streams) {
    if (!strikes) continue;
    if (streams.length > 1)
      throw badSetting('--strikes holds the times of one stream, and the recording has several.');
    if (strikes.scored === 0)
      throw badSetting(`None of the times in --strikes falls within ${stream}; ${cure}.`);
    if (strikes.outside > 0)
      log.notice({
        code: 'strikes-outside',
        message: `${strikes.outside} of the times in --strikes fall outside ${stream}, and are left out; ${cure}.`,
      });
  }
}

/** Says which models could not be scored on a stream, and gives the reason if none could. */
function whyUnscored(
  { stream, seconds, models, warnings }: StreamFindings,
  session: Session,
): KinecastError | undefined {
  const { settings, log, primer } = session;
  const { horizon, hop } = settings;
  for (const warning of warnings)
    if (['model-failed', 'analysis-failed', 'baseline-narrow', 'short-bursts'].includes(warning.code))
      log.notice(warning, stream);
  const absent = settings.models.filter((name) => !(name in models));
  if (absent.length < settings.models.length) {
    const message = `${stream} ended before ${absent.join(' and ')} could be scored.`;
    if (absent.length > 0) log.notice({ code: 'not-ready', message });
    return undefined;
  }
  const warmup = Math.max(0, settings.warmup - (primer?.seconds ?? 0));
  const learning = seconds < warmup + horizon + hop ? Math.max(warmup, hop) : READY_SECONDS;
  const needed = Math.ceil(learning / hop - 1e-9) * hop + horizon;
  const cure = primer ? '' : '; with --prime FILE, another recording is learned from instead';
  const why = `${learning} s to learn from (--warmup), then ${horizon} s to score (--horizon)${cure}`;
  return tooShort(stream, seconds, needed, why);
}

/** One for each of a file's streams that had samples, or else one for the file. */
function entriesOf({ path, results, problems }: ReadFile<StreamFindings>, session: Session): StudyEntry[] {
  const heard = results.filter(({ seconds }) => seconds > 0);
  if (heard.length === 0) return [{ file: path, findings: undefined, problems }];
  return heard.map((findings) => {
    const failure = whyUnscored(findings, session);
    if (failure) session.fail(failure);
    return { file: path, findings, problems: failure ? [...problems, failure.message] : problems };
  });
}

function findingsOf(streams: StreamFindings[], session: Session): Findings {
  const { settings, primer, failures } = session;
  checkStrikes(streams, session);
  if (session.isStopped) session.log.line('Stopped early: the figures are for what had been read.');
  return {
    settings: {
      ...pick(settings, ['horizon', 'hop', 'history', 'warmup', 'level']),
      primer: primer?.seconds,
    },
    models: summarise(streams),
    streams,
    failures,
  };
}

export async function evaluateCommand(
  session: Session,
  { json, report, strikes, summary }: EvaluateFlags,
): Promise<void> {
  const { settings, log } = session;
  settings.sources = withFoldersOpened(settings.sources, [report ?? [], summary ?? []].flat());
  if (report !== undefined && !/\.html?$/i.test(report))
    throw badSetting('--report must be a file ending in .html.');
  const writeReport = report === undefined ? undefined : outputFile(report, '--report', settings.sources);
  const writeSummary = summary === undefined ? undefined : summaryFile(summary, settings.sources);
  const reader = new RecordingReader(session);
  const times = strikes === undefined ? undefined : readStrikes(strikes, session);
  await loadPrimer(session);
  const { primer: prime } = session;
  const operator = withFootfalls(modelEvaluator(session), { level: settings.level, prime, strikes: times });
  const progress = new Progress('Evaluating', reader.share, log);
  session.own(progress);

  const files = await reader.read(operator, threadCount(session, 'auto'));
  await progress.close();
  const entries = files.flatMap((file) => entriesOf(file, session));
  await writeSummary?.(entries, settings.models);
  const streams = entries.flatMap(({ findings }) =>
    findings && Object.keys(findings.models).length > 0 ? findings : [],
  );
  if (streams.length > 0) {
    const findings = findingsOf(streams, session);
    process.stdout.write(`${json ? reportJson(findings) : reportText(findings)}\n`);
    await writeReport?.(reportPage(findings));
    if (writeReport) log.line(`The report is in ${report}.`);
  }
  if (writeSummary) log.line(`The summary is in ${summary}.`);
}
