import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import type { Links, LinkStatus, ModelStatus, StatusMessage } from '../../../src/messages.js';
import type { Feed } from './feed/feed.js';

type Read<From> = (from: From) => number | null;
type Row<From> = [name: string, help: string, read: Read<From>];

const OF_STREAMS: Row<StatusMessage>[] = [
  ['samples_total', 'Normalised samples', ({ samples }) => samples],
  ['bad_total', 'Records that could not be read, or were past a limit', ({ bad }) => bad],
  ['late_total', 'Readings dropped as late or doubled', ({ late }) => late],
  ['missing_total', 'Readings that never came, and were bridged', ({ missing }) => missing],
  ['clipped_total', 'Samples beyond the range', ({ clipped }) => clipped],
  ['skipped_total', 'Forecasts left out under overload', ({ skipped }) => skipped],
  ['live', '1 while the stream is being forecast', ({ state }) => Number(state === 'live')],
  ['rate_hertz', "The sender's own rate", ({ rate }) => rate],
  ['lag_seconds', 'How late the newest sample came', ({ lag }) => lag],
  [
    'condition_unusual',
    '1 while the alarm is raised',
    ({ condition }) => (condition ? Number(condition.state === 'unusual') : null),
  ],
  [
    'condition_learning',
    '1 while it learns what is usual',
    ({ condition }) => (condition ? Number(condition.state === 'learning') : null),
  ],
  [
    'condition_score',
    'How far the vibration is from the usual; above 1 is unusual',
    ({ condition }) => condition?.score ?? null,
  ],
  ['vibration_g', 'RMS of the last 2 s, without gravity', ({ condition }) => condition?.vibration ?? null],
  ['steps_total', 'Steps, while the gait analysis runs', ({ gait }) => gait?.steps ?? null],
];
const OF_MODELS: Row<ModelStatus>[] = [
  ['forecasts_total', 'Forecasts made', ({ forecasts }) => forecasts],
  ['scored_total', 'Forecasts scored against their truth', ({ scored }) => scored],
  ['error_g', 'Mean absolute error', ({ error }) => error],
  ['relative_error', 'Error against that of a flat line', ({ relativeError }) => relativeError],
  [
    'recent_error_g',
    'Mean absolute error over the last 10 s or so',
    ({ recentError }) => recentError ?? null,
  ],
  ['coverage_ratio', 'Share of true values within the band', ({ coverage }) => coverage],
];
const OF_LINKS: Row<LinkStatus>[] = [
  ...(['waiting', 'connected', 'failed'] as const).map(
    (state): Row<LinkStatus> => [
      `link_${state}`,
      `1 while the source or sink is in the state ${state}`,
      (link) => Number(link.state === state),
    ],
  ),
  ['link_lost_total', 'Messages that it dropped, or could not confirm', ({ lost }) => lost],
  ['link_reordered_total', 'Datagrams that came after a later one', ({ reordered }) => reordered ?? null],
];

/** The library keeps series apart by joining labels with commas and colons, so those are encoded like all but plain text. */
function toLabel(name: string): string {
  return name.replace(/[^\w ./@+-]+/g, (run) =>
    Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}

/** The statuses and the process's own figures, for Prometheus. They are read at each scrape, so a retired stream leaves nothing behind. */
export function createMetrics(feed: Feed, links: () => Links): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  const add = <From>(
    [name, help, read]: Row<From>,
    labelNames: string[],
    series: () => [Record<string, string>, From][],
  ): void => {
    const Kind = name.endsWith('_total') ? Counter : Gauge;
    const collect = (): void => {
      metric.reset();
      for (const [labels, from] of series()) if (read(from) !== null) metric.inc(labels, read(from) ?? 0);
    };
    const metric: Counter | Gauge = new Kind({
      name: `kinecast_${name}`,
      help,
      labelNames,
      registers: [registry],
      collect,
    });
  };
  for (const row of OF_STREAMS)
    add(row, ['stream'], () =>
      feed.recent.statuses().map((status) => [{ stream: toLabel(status.stream) }, status]),
    );
  const ofModels = ({ stream, models }: StatusMessage): [Record<string, string>, ModelStatus][] =>
    Object.entries(models).map(([model, figures]) => [
      { stream: toLabel(stream), model: toLabel(model) },
      figures,
    ]);
  for (const row of OF_MODELS) add(row, ['stream', 'model'], () => feed.recent.statuses().flatMap(ofModels));
  const ofLinks = (role: 'source' | 'sink'): [Record<string, string>, LinkStatus][] =>
    links()[`${role}s`].map((link) => [{ role, link: toLabel(link.name) }, link]);
  for (const row of OF_LINKS) add(row, ['role', 'link'], () => [...ofLinks('source'), ...ofLinks('sink')]);
  add<Feed>(['feed_dropped_total', 'Messages that slow readers lost', ({ dropped }) => dropped], [], () => [
    [{}, feed],
  ]);
  return registry;
}
