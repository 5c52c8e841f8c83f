/** The values that `tune` tries for each model's parameters. Durations are in seconds. */
export type SearchSpace = Readonly<Record<string, readonly number[]>>;

const NEIGHBOURS = [5, 10, 20, 40, 80];
const SEGMENTS = [0.3, 0.6, 1, 1.6, 2.5];
const BY_SEGMENT: SearchSpace = { neighbours: NEIGHBOURS, segment: SEGMENTS };
const PERIODS: SearchSpace = { longestPeriod: [0.8, 1.6, 3, 6], periodMemory: [0.7, 1.5, 4, 10] };

export const SEARCH_SPACES: ReadonlyMap<string, SearchSpace> = new Map<string, SearchSpace>([
  ['knn-dtw', { neighbours: NEIGHBOURS, memory: [0.1, 0.25, 0.5, 1, 2] }],
  [
    'knn-linear',
    {
      memory: [0.08, 0.15, 0.4, 1, 2],
      neighbours: [11, 22, 44, 90],
      ridge: [0.02, 0.06, 0.2, 1],
      segment: SEGMENTS,
    },
  ],
  ['knn-dtw-window', BY_SEGMENT],
  ['knn-euclid', BY_SEGMENT],
  ['cluster', { ...BY_SEGMENT, clusters: [2, 4, 8, 16, 32] }],
  ['chmm', { tolerance: [0.25, 0.5, 1, 2, 4], similarity: [0.01, 0.03, 0.1], window: [10, 20, 40] }],
  ['ar', { order: [0.3, 0.9, 1.8, 3], memory: [5, 15, 60, 240] }],
  ['parrot', { segment: SEGMENTS }],
  ['seasonal', PERIODS],
  ['kalman', { ...PERIODS, harmonics: [0, 4, 12, 24] }],
  ['mean', { window: [0.25, 0.5, 1, 2, 4, 8] }],
  ['linear', { window: [1, 2, 5, 10] }],
]);

/** In seconds. A longer history costs more, so the search only ever tries shorter ones than it was given. */
export const HISTORIES: readonly number[] = [15, 30, 60, 120, 300, 900];
