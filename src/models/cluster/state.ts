import { bytes, float32s, list, natural, number, ofShape, record } from '../../state/shape.js';
import { type RefitState, refitShape } from '../refit.js';
import type { Cluster, Lesson } from './clusters.js';

export interface ClusteringState {
  clusters: Cluster[];
  labels: Uint8Array;
  marks: Record<'labelled' | 'lessonFrom' | 'lessonTo', number>;
  due: number;
  refit: RefitState<Lesson>;
}

export const CLUSTERING_VERSION = 2;

/** Version 1's numbers meant nothing after a refit. It goes on with no cluster, which searches all of the history. */
function fromVersion1(end: number): ClusteringState {
  const marks = { labelled: end, lessonFrom: 0, lessonTo: 0 };
  return { clusters: [], labels: new Uint8Array(), marks, due: 0, refit: { running: undefined } };
}

/** `size` is the length of a centre's shape, and `end` that of the history. */
export function clusteringStateOf(
  saved: unknown,
  version: number,
  size: number,
  end: number,
): ClusteringState {
  if (version === 1) return fromVersion1(end);
  const clusters = list(record<Cluster>({ number: natural, shape: float32s(size), weight: number }));
  const lesson = record<Lesson>({
    clusters,
    sizes: list(natural),
    segments: list(float32s(size)),
    seed: natural,
  });
  const shape = record<ClusteringState>({
    clusters,
    labels: bytes(end),
    marks: record({ labelled: natural, lessonFrom: natural, lessonTo: natural }),
    due: natural,
    refit: refitShape(lesson),
  });
  return ofShape(shape, saved);
}
