import type { Evaluation } from '../../../src/engine/evaluation.js';
import { describeCause } from '../../../src/analyses/condition/text.js';
import { durationOf, timeOf } from '../words.js';
import type { ExplainedTable, Findings } from './summary.js';

/** Surprises and alarms, each with the event that ended it, if one did. */
function rowsOf({ stream, events, hasNoZone }: Evaluation, kind: 'surprise' | 'unusual'): string[][] {
  const at = ({ t }: { t: number }): string => timeOf(t, { decimals: 1, hasNoZone });
  return events.flatMap((event, i) => {
    if (event.kind !== kind) return [];
    const end = events.find(
      (later, j) => j > i && later.kind === (kind === 'surprise' ? 'settled' : 'usual'),
    );
    const from = at(event);
    if (event.kind === 'unusual')
      return [[stream, from, end ? at(end) : 'the end', describeCause(event.cause, event)]];
    return end?.kind === 'settled' ? [[stream, from, durationOf(end.seconds), end.peak.toFixed(2)]] : [];
  });
}

/** With `--learn` the table of alarms is there even if it is empty, since that is the finding. */
export function incidentTables({ streams }: Findings): Record<'alarms' | 'incidents', ExplainedTable[]> {
  const watched = streams.filter(({ analyses }) => analyses.condition);
  const alarms = watched.flatMap((evaluation) => {
    const { stream, analyses } = evaluation;
    const rows = rowsOf(evaluation, 'unusual');
    const { state, cause } = analyses.condition ?? {};
    const whyUnwatched =
      cause === 'sensor' ? 'The sensor was dead, so --learn did not finish' : 'It ended before --learn did';
    const finding = state === 'learning' ? whyUnwatched : 'No alarm';
    return rows.length > 0 ? rows : [[stream, '-', '-', finding]];
  });
  const incidents = streams.flatMap((evaluation) => rowsOf(evaluation, 'surprise'));
  const tableOf = (
    title: string,
    headings: string[],
    rows: string[][],
    explanation: string,
  ): ExplainedTable[] =>
    rows.length > 0 ? [{ title, rows: [[title, ...headings], ...rows], explanation: [explanation] }] : [];
  return {
    alarms: tableOf(
      'Alarms',
      ['Raised', 'Cleared', 'What differed most'],
      alarms,
      'Try other settings with --learn, --alarm-sensitivity, --alarm-after and --clear-after.',
    ),
    incidents: tableOf(
      'Surprises',
      ['At', 'Lasted', 'Peak, g'],
      incidents,
      'In each, the movement stopped following its forecast. The peak is the largest mean distance between the two.',
    ),
  };
}
