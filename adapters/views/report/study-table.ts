import type { Cell } from '../../../src/analyses/declarations.js';
import { MOST_EVENTS } from '../../../src/engine/evaluation.js';
import { roundTo } from '../../../src/helpers/numeric.js';
import type { StreamFindings } from './summary.js';

/** One recording of a study, or one stream of a recording that has several. */
export interface StudyEntry {
  file: string;
  /** Undefined if it gave no sample. */
  findings: StreamFindings | undefined;
  /** Why it was not read or scored in full. */
  problems: string[];
}

/** Every such table begins with these, whatever its models. */
export const STUDY_COLUMNS: readonly string[] = [
  'file',
  'stream',
  'seconds',
  'steps',
  'bouts',
  'gait_seconds',
  'cadence',
  'alarms',
];

/** A row of headings, and a row for each entry. */
export function studyTable(entries: readonly StudyEntry[], models: readonly string[]): Cell[][] {
  const errorColumns = models.flatMap((model) => [`error_${model}`, `relative_error_${model}`]);
  const headings = [...STUDY_COLUMNS, ...errorColumns, 'warnings', 'problem'];
  const rows = entries.map(({ file, findings, problems }) => {
    const figures = findings
      ? figuresOf(findings, models)
      : Array.from<Cell>({ length: headings.length - 2 });
    return [file, ...figures, problems.join(' ')];
  });
  return [headings, ...rows];
}

function figuresOf(findings: StreamFindings, models: readonly string[]): Cell[] {
  const { stream, seconds, warnings } = findings;
  const errors = models.flatMap((model) => {
    const { mae, relativeError } = findings.models[model] ?? {};
    return [mae, relativeError].map((error) => error && Number(error.toPrecision(4)));
  });
  const codes = new Set(warnings.map(({ code }) => code));
  return [
    stream,
    roundTo(seconds, 100),
    ...gaitOf(findings),
    alarmsOf(findings),
    ...errors,
    [...codes].join(' '),
  ];
}

/** The mean cadence weighs each bout by its length. */
function gaitOf({ analyses, bouts }: StreamFindings): Cell[] {
  let [seconds, timed, weighted] = [0, 0, 0];
  for (const bout of bouts) {
    seconds += bout.seconds;
    if (bout.cadence === null) continue;
    timed += bout.seconds;
    weighted += bout.seconds * bout.cadence;
  }
  return [
    analyses.gait?.steps,
    bouts.length,
    roundTo(seconds, 100),
    timed > 0 ? roundTo(weighted / timed, 10) : null,
  ];
}

/** Not known, and so not 0, where nothing was watched, or where not every event was kept. */
function alarmsOf({ analyses: { condition }, events }: StreamFindings): Cell {
  if (!condition || condition.state === 'learning' || events.length >= MOST_EVENTS) return null;
  return events.filter(({ kind }) => kind === 'unusual').length;
}
