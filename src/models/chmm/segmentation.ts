import type { Run } from '../../signal/history.js';
import type { Work } from '../refit.js';
import type { Line, LineFitter } from './lines.js';

export interface SegmentationSettings {
  /** ε: the largest squared error of a line. */
  tolerance: number;
  longest: number;
  /** If ε leaves more lines than this, merging goes on, and ε rises with it. */
  mostLines: number;
}

/** The index of the least of some costs, kept up to date in logarithmic time. */
class Tournament {
  private readonly costs: Float64Array;
  private readonly winners: Int32Array;

  constructor(count: number) {
    this.costs = new Float64Array(count).fill(Number.POSITIVE_INFINITY);
    this.winners = new Int32Array(2 * count);
    for (let node = 2 * count - 1; node > 0; node--)
      this.winners[node] = node >= count ? node - count : this.winners[2 * node];
  }

  get best(): number {
    return this.winners[1];
  }

  get least(): number {
    return this.costs[this.best];
  }

  set(index: number, cost: number): void {
    const { costs, winners } = this;
    costs[index] = cost;
    for (let node = (costs.length + index) >> 1; node > 0; node >>= 1) {
      const left = winners[2 * node];
      const right = winners[2 * node + 1];
      winners[node] = costs[right] < costs[left] ? right : left;
    }
  }
}

/** Step 1: starts from pairs of points, and merges the cheapest neighbours while the error stays within ε. */
export function* segmentBottomUp(
  fitter: LineFitter,
  runs: readonly Run[],
  { tolerance, longest, mostLines }: SegmentationSettings,
): Work<{ lines: Line[]; tolerance: number }> {
  interface Piece extends Line {
    index: number;
    before?: Piece;
    after?: Piece;
  }
  const pieces: Piece[] = [];
  for (const run of runs) {
    let before: Piece | undefined;
    for (let from = run.from; from + 2 <= run.to; from += 2) {
      const piece: Piece = {
        from,
        to: from + 3 === run.to ? run.to : from + 2,
        index: pieces.length,
        before,
        after: undefined,
      };
      if (before) before.after = piece;
      before = piece;
      pieces.push(piece);
      yield 200;
    }
  }
  if (pieces.length === 0) return { lines: [], tolerance };

  const merges = new Tournament(pieces.length);
  const price = ({ index, from, after }: Piece): void =>
    merges.set(
      index,
      after && after.to - from <= longest ? fitter.fit(from, after.to) : Number.POSITIVE_INFINITY,
    );
  for (const piece of pieces) {
    price(piece);
    yield 400;
  }
  const gone = new Set<Piece>();
  let worst = tolerance;
  while (
    merges.least <= tolerance ||
    (pieces.length - gone.size > mostLines && Number.isFinite(merges.least))
  ) {
    worst = Math.max(worst, merges.least);
    const piece = pieces[merges.best];
    const swallowed = piece.after as Piece;
    piece.to = swallowed.to;
    piece.after = swallowed.after;
    if (piece.after) piece.after.before = piece;
    gone.add(swallowed);
    merges.set(swallowed.index, Number.POSITIVE_INFINITY);
    price(piece);
    if (piece.before) price(piece.before);
    yield 1200;
  }
  const lines = pieces.filter((piece) => !gone.has(piece)).map(({ from, to }) => ({ from, to }));
  return {
    lines: dissolveStraddlers(fitter, lines, runs, { tolerance: worst, longest, mostLines }),
    tolerance: worst,
  };
}

/** A first pair that straddles a jump merges with neither side. Its points are handed to one side each. */
function dissolveStraddlers(
  fitter: LineFitter,
  lines: Line[],
  runs: readonly Run[],
  limits: SegmentationSettings,
): Line[] {
  const edges = new Set(runs.flatMap(({ from, to }) => [from, to]));
  const fits = (from: number, to: number): boolean =>
    to - from <= limits.longest && fitter.fit(from, to) <= limits.tolerance;
  const kept: Line[] = [];
  for (const [i, line] of lines.entries()) {
    const [before, after, middle] = [kept[kept.length - 1], lines[i + 1], line.from + 1];
    const isInnerPair = line.to - line.from === 2 && !edges.has(line.from) && !edges.has(line.to);
    if (isInnerPair && fits(before.from, middle) && fits(middle, after.to)) {
      before.to = middle;
      after.from = middle;
    } else {
      kept.push(line);
    }
  }
  return kept;
}
