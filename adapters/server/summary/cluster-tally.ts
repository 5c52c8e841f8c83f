import { roundTo } from '../../../src/helpers/numeric.js';
import { REMEMBERED_SECONDS } from './trends.js';

const SLICE_SECONDS = 300;

/** How often each cluster was the present one over the last hour, counted in slices that expire whole. */
export class ClusterTally {
  private readonly slices = new Map<number, Map<number, number>>();

  add(t: number, cluster: number): void {
    const key = Math.floor(t / SLICE_SECONDS);
    const slice = this.slices.get(key) ?? this.begin(key);
    slice.set(cluster, (slice.get(cluster) ?? 0) + 1);
  }

  /** By the cluster's number. */
  shares(): Record<number, number> {
    const counts = new Map<number, number>();
    let total = 0;
    for (const slice of this.slices.values()) {
      for (const [cluster, count] of slice) {
        counts.set(cluster, (counts.get(cluster) ?? 0) + count);
        total += count;
      }
    }
    return Object.fromEntries(
      Array.from(counts, ([cluster, count]) => [cluster, roundTo(count / total, 1000)]),
    );
  }

  private begin(key: number): Map<number, number> {
    const slice = new Map<number, number>();
    for (const old of this.slices.keys())
      if ((key - old) * SLICE_SECONDS > REMEMBERED_SECONDS) this.slices.delete(old);
    this.slices.set(key, slice);
    return slice;
  }
}
