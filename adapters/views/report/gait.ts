import type { ExplainedTable, Findings } from './summary.js';

function percent(share: number | null): string {
  return share === null ? '-' : `${(100 * share).toFixed(1)}%`;
}

function milliseconds(seconds: number | null): string {
  return seconds === null ? '-' : (1000 * seconds).toFixed(0);
}

const SCORE_HEADINGS = ['On time', 'Error, ms', 'Coverage', 'Last stride: on time', 'Error, ms'];

/** How well footfalls were foreseen, against those detected and against the user's own. There is none without steps. */
export function gaitTables({ streams }: Findings): ExplainedTable[] {
  const own = streams.flatMap(({ stream, analyses: { gait } }) =>
    gait && gait.steps > 0 ? [[stream, `${gait.steps}`, ...scoreCells(gait)]] : [],
  );
  const given = streams.flatMap(({ stream, strikes }) =>
    strikes
      ? [
          [
            stream,
            `${strikes.scored}`,
            ...scoreCells(strikes),
            milliseconds(strikes.offset),
            percent(strikes.hindsight.onTime),
          ],
        ]
      : [],
  );
  const tables = [
    {
      title: 'Footfalls',
      rows: [['Footfalls', 'Steps', ...SCORE_HEADINGS], ...own],
      explanation: [
        'Each detected footfall is held against its announcement 0.3 s before. "On time" is within 50 ms.',
        'Coverage is the share of intervals that held their footfall. "Last stride" simply repeats the last stride.',
      ],
    },
    {
      title: 'Against your strikes',
      rows: [['Your strikes', 'Scored', ...SCORE_HEADINGS, 'Offset, ms', 'In hindsight'], ...given],
      explanation: [
        'The same against your own times. The offset is how much later the announcements are, at the median.',
        '"In hindsight" is the share that was detected to within 50 ms afterwards.',
      ],
    },
  ];
  return tables.filter(({ rows }) => rows.length > 1);
}

type Scores = Pick<
  NonNullable<Findings['streams'][number]['strikes']>,
  'onTime' | 'timingError' | 'coverage' | 'lastStride'
>;

function scoreCells({ onTime, timingError, coverage, lastStride }: Scores): string[] {
  return [
    percent(onTime),
    milliseconds(timingError),
    percent(coverage),
    percent(lastStride.onTime),
    milliseconds(lastStride.timingError),
  ];
}
