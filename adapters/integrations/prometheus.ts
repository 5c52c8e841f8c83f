import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import { GAUGES } from '../../src/analyses/index.js';
import { percentEncoded } from '../../src/helpers/text.js';
import type { StatusMessage } from '../../src/messages/index.js';
import type { Links, LinkStatus } from '../../src/messages/links.js';
import type { ModelStatus } from '../../src/scoring/metrics.js';

/** Where `read` gives no number or flag, there is no series. */
type Row<From> = [name: string, help: string, read: (from: From) => unknown];

const OF_STREAMS: Row<StatusMessage>[] = [
  ['samples_total', 'Normalised samples', ({ samples }) => samples],
  ['bad_total', 'Records that could not be read, or were past a limit', ({ bad }) => bad],
  ['late_total', 'Readings dropped as late or doubled', ({ late }) => late],
  ['missing_total', 'Readings that never came, and were bridged', ({ missing }) => missing],
  ['clipped_total', 'Samples beyond the range', ({ clipped }) => clipped],
  ['skipped_total', 'Forecasts left out under overload', ({ skipped }) => skipped],
  ['live', '1 while the stream is being forecast', ({ state }) => state === 'live'],
  ['rate_hertz', "The sender's own rate", ({ rate }) => rate],
  ['lag_seconds', 'How late the newest sample came', ({ lag }) => lag],
  ...GAUGES.flatMap(({ metric, read }): Row<StatusMessage>[] =>
    metric && !metric.values ? [[metric.name, metric.help, read]] : [],
  ),
];
const OF_MODELS: Row<ModelStatus>[] = [
  ['forecasts_total', 'Forecasts made', ({ forecasts }) => forecasts],
  ['scored_total', 'Forecasts scored against their truth', ({ scored }) => scored],
  ['error_g', 'Mean absolute error', ({ error }) => error],
  ['relative_error', 'Error against that of a flat line', ({ relativeError }) => relativeError],
  ['recent_error_g', 'Mean absolute error over the last 10 s or so', ({ recentError }) => recentError],
  ['coverage_ratio', 'Share of true values within the band', ({ coverage }) => coverage],
];
const OF_LINKS: Row<LinkStatus>[] = [
  ...(['waiting', 'connected', 'failed'] as const).map(
    (state): Row<LinkStatus> => [
      `link_${state}`,
      `1 while the source or sink is in the state ${state}`,
      (link) => link.state === state,
    ],
  ),
  ['link_lost_total', 'Messages that it dropped, or could not confirm', ({ lost }) => lost],
  ['link_reordered_total', 'Datagrams that came after a later one', ({ reordered }) => reordered],
];

/** The library keeps series apart by joining labels with commas and colons, so those are encoded like all but plain text. */
function toLabel(name: string): string {
  return percentEncoded(name, /[^\w ./@+-]+/g);
}

export interface Watched {
  statuses: () => StatusMessage[];
  links: () => Links;
  isOverloaded: () => boolean;
  /** Messages that slow readers have lost. */
  dropped: () => number;
}

/** The statuses and the process's own figures. They are read at each scrape, so a retired stream leaves nothing behind. */
export function createMetrics({ statuses, links, isOverloaded, dropped }: Watched): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  const add = <From>(
    rows: Row<From>[],
    labelNames: string[],
    series: () => [labels: string[], From][],
  ): void => {
    for (const [name, help, read] of rows) {
      const Kind = name.endsWith('_total') ? Counter : Gauge;
      const collect = (): void => {
        metric.reset();
        for (const [labels, from] of series()) {
          const value = Number(read(from) ?? Number.NaN);
          if (!Number.isNaN(value)) metric.labels(...labels.map(toLabel)).inc(value);
        }
      };
      const metric: Counter | Gauge = new Kind({
        name: `kinecast_${name}`,
        help,
        labelNames,
        registers: [registry],
        collect,
      });
    }
  };
  const ofModels = ({ stream, models }: StatusMessage): [string[], ModelStatus][] =>
    Object.entries(models).map(([model, figures]) => [[stream, model], figures]);
  const ofLinks = (role: 'source' | 'sink'): [string[], LinkStatus][] =>
    links()[`${role}s`].map((link) => [[role, link.name], link]);
  add(OF_STREAMS, ['stream'], () => statuses().map((status) => [[status.stream], status]));
  for (const { key, metric, read } of GAUGES) {
    if (!metric?.values) continue;
    const { name, help, values } = metric;
    const seriesOf = (status: StatusMessage): [string[], boolean][] =>
      read(status) === undefined
        ? []
        : values.map((value) => [[status.stream, value], read(status) === value]);
    add<boolean>([[name, help, Number]], ['stream', key], () => statuses().flatMap(seriesOf));
  }
  add(OF_MODELS, ['stream', 'model'], () => statuses().flatMap(ofModels));
  add(OF_LINKS, ['role', 'link'], () => [...ofLinks('source'), ...ofLinks('sink')]);
  add<number>([['feed_dropped_total', 'Messages that slow readers lost', Number]], [], () => [
    [[], dropped()],
  ]);
  add<boolean>([['overloaded', '1 while work is shed', Number]], [], () => [[[], isOverloaded()]]);
  return registry;
}
