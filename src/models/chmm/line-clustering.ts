import type { Work } from '../refit.js';
import { type Observations, spreadOf } from './lines.js';

export interface LineClusteringSettings {
  /** Two clusters may merge while their joint E is under this. */
  similarity: number;
  /** If that leaves more clusters than this, the threshold rises. */
  mostStates: number;
  /** Without it, the most similar pair merges first. */
  entropy: boolean;
}

/** The threshold is approached in steps, so that close pairs merge before those that barely qualify. */
const FIRST_SHARE = 1 / 8;
const THRESHOLD_STEP = 1.3;

interface Group {
  lines: number[];
  sums: Float64Array;
  squares: Float64Array;
  /** Its most similar other group, and their joint E. */
  partner: Group | undefined;
  dissimilarity: number;
  /** Of what follows the pair's lines. NaN until it is needed, and once it is out of date. */
  entropy: number;
}

/** H = -Σ p log p of the groups that follow some lines. */
export function successorEntropy<Label>(
  lines: readonly number[],
  labels: readonly Label[],
  follows: readonly boolean[],
): number {
  const counts = new Map<Label, number>();
  let total = 0;
  for (const line of lines) {
    if (!follows[line + 1]) continue;
    counts.set(labels[line + 1], (counts.get(labels[line + 1]) ?? 0) + 1);
    total++;
  }
  let entropy = 0;
  for (const count of counts.values()) entropy -= (count / total) * Math.log(count / total);
  return entropy;
}

/**
 * E: the mean squared deviation of two groups' lines from their joint mean, relative to that mean or its floor.
 * Most pairs are far apart, so it gives Infinity as soon as it is sure to be above the limit.
 */
function jointDissimilarity(a: Group, b: Group, floors: Float64Array, limit: number): number {
  const share = 1 / (a.lines.length + b.lines.length);
  let total = 0;
  for (let f = 0; f < floors.length; f++) {
    const mean = (a.sums[f] + b.sums[f]) * share;
    const square = mean * mean;
    total += ((a.squares[f] + b.squares[f]) * share - square) / (square > floors[f] ? square : floors[f]);
    if (total > limit * floors.length) return Number.POSITIVE_INFINITY;
  }
  return total / floors.length;
}

/**
 * Step 2 (TSCABTSC): every cluster picks its most similar partner, and of the pairs that are similar
 * enough, the one whose successors are most certain merges first. Returns each line's cluster.
 */
export function* clusterLines(
  { features, follows }: Observations,
  settings: LineClusteringSettings,
): Work<number[]> {
  const floors = spreadOf(features).scale.map((scale) => scale * scale);
  const groupOf = features.map(
    (line, i): Group => ({
      lines: [i],
      sums: line.slice(),
      squares: line.map((v) => v * v),
      partner: undefined,
      dissimilarity: Number.POSITIVE_INFINITY,
      entropy: Number.NaN,
    }),
  );
  const groups = [...groupOf];
  const findPartner = (group: Group, onEach?: (other: Group, dissimilarity: number) => void): number => {
    group.entropy = Number.NaN;
    group.dissimilarity = Number.POSITIVE_INFINITY;
    for (let i = 0; i < groups.length; i++) {
      const other = groups[i];
      if (other === group) continue;
      const limit =
        onEach && other.dissimilarity > group.dissimilarity ? other.dissimilarity : group.dissimilarity;
      const dissimilarity = jointDissimilarity(group, other, floors, limit);
      onEach?.(other, dissimilarity);
      if (dissimilarity >= group.dissimilarity) continue;
      group.partner = other;
      group.dissimilarity = dissimilarity;
    }
    return 3 * groups.length * floors.length;
  };
  const entropyOf = (group: Group): number => {
    if (!settings.entropy) return 0;
    if (Number.isNaN(group.entropy)) {
      group.entropy = successorEntropy(group.lines.concat(group.partner?.lines ?? []), groupOf, follows);
    }
    return group.entropy;
  };
  for (const group of groups) yield findPartner(group);

  let threshold = settings.similarity * FIRST_SHARE;
  while (groups.length > 1) {
    const kept = nextToMerge(groups, threshold, entropyOf);
    yield 20 * groups.length;
    if (!kept?.partner) {
      if (threshold >= settings.similarity && groups.length <= settings.mostStates) break;
      threshold =
        threshold < settings.similarity
          ? Math.min(settings.similarity, threshold * THRESHOLD_STEP)
          : threshold * THRESHOLD_STEP;
      continue;
    }
    const gone = kept.partner;
    absorb(kept, gone, groupOf);
    groups.splice(groups.indexOf(gone), 1);
    // What follows these lines has changed, and so has the entropy of any pair that they are in.
    const predecessors = new Set(gone.lines.filter((line) => follows[line]).map((line) => groupOf[line - 1]));
    for (const group of groups) {
      if (Number.isNaN(group.entropy)) continue;
      if (predecessors.has(group) || (group.partner && predecessors.has(group.partner)))
        group.entropy = Number.NaN;
    }
    const orphans: Group[] = [];
    yield findPartner(kept, (other, dissimilarity) => {
      if (dissimilarity < other.dissimilarity) {
        other.partner = kept;
        other.dissimilarity = dissimilarity;
        other.entropy = Number.NaN;
      } else if (other.partner === kept || other.partner === gone) {
        orphans.push(other);
      }
    });
    for (const orphan of orphans) yield findPartner(orphan);
    if (threshold > settings.similarity && groups.length <= settings.mostStates) break;
  }
  return groupOf.map((group) => groups.indexOf(group));
}

/** Of the groups that are similar enough to their partners, the one of least entropy, and among those the most similar. */
function nextToMerge(
  groups: Group[],
  threshold: number,
  entropyOf: (group: Group) => number,
): Group | undefined {
  let best: Group | undefined;
  let least = Number.POSITIVE_INFINITY;
  for (const group of groups) {
    if (group.dissimilarity >= threshold) continue;
    const entropy = entropyOf(group);
    if (entropy > least || (entropy === least && best && group.dissimilarity >= best.dissimilarity)) continue;
    best = group;
    least = entropy;
  }
  return best;
}

function absorb(kept: Group, gone: Group, groupOf: Group[]): void {
  for (const line of gone.lines) groupOf[line] = kept;
  kept.lines.push(...gone.lines);
  for (let f = 0; f < kept.sums.length; f++) {
    kept.sums[f] += gone.sums[f];
    kept.squares[f] += gone.squares[f];
  }
}
