import { textTable } from '../terminal/text-table.js';
import { gaitTables } from './gait.js';
import { incidentTables } from './incidents.js';
import { leadTables, leadVerdict } from './leads.js';
import { describeRun, explainTable, type Findings, modelTable, streamTable } from './summary.js';

const SHARES_OF_HORIZON = [0.01, 0.1, 0.25, 0.5, 1];

export function reportJson(findings: Findings): string {
  const { settings, models, streams, failures } = findings;
  const byName = Object.fromEntries(models.map(({ model, ...figures }) => [model, figures]));
  const shorten = (key: string, value: unknown): unknown => {
    // Only the report needs these, and they would be most of the output.
    if (['totals', 'examples', 'statuses'].includes(key)) return undefined;
    if (typeof value !== 'number' || Number.isInteger(value)) return value;
    // A time keeps its milliseconds, even on a clock that counts from 1970.
    return Number(Math.abs(value) < 1000 ? value.toPrecision(6) : value.toFixed(3));
  };
  return JSON.stringify(
    { v: 1, settings, models: byName, verdict: leadVerdict(findings), streams, failures },
    shorten,
  );
}

export function reportText(findings: Findings): string {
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
    ...[...leadTables(findings), ...gaitTables(findings), ...incidentTables(findings).alarms].flatMap(
      ({ rows, explanation }) => [textTable(rows), explanation.join('\n')],
    ),
    ...[leadVerdict(findings) ?? []].flat(),
  ].join('\n\n');
}
