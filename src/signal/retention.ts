import { toSamples } from '../helpers/duration.js';
import type { History, Run } from './history.js';
import { likeness, type Outline, outlineOf } from './outline.js';
import { divide, lengthOf, startOfNewest, without } from './runs.js';

/** Lengths are in samples. */
export interface RetentionSettings {
  rate: number;
  horizon: number;
  /** So many of the newest samples are kept whatever they hold. */
  recent: number;
}

/** The newest samples always have this share of the budget, since the present movement is best matched by its own past. */
const RECENT_SHARE = 0.5;
/** Older samples are judged in about this many pieces of the budget. */
const PIECES = 48;
/** A match needs about so many seconds before it, and the horizon after it. */
const LEAD_SECONDS = 1;
/** Redundancy grows with this power of age, so that a movement that never returns does not stay for ever. */
const AGE_POWER = 0.25;

interface Piece extends Run {
  outline: Outline;
}

/**
 * Chooses what a stream's history forgets. Long rests go as soon as they are no longer recent. If the budget is still
 * overspent, the pieces go that most newer ones resemble, so a steady movement loses its oldest, and a rare one stays.
 */
export function chooseCuts(
  history: History,
  excess: number,
  rests: readonly Run[],
  { rate, horizon, recent }: RetentionSettings,
): Run[] {
  const { end, capacity } = history;
  const shortest = toSamples(LEAD_SECONDS, rate) + horizon;
  // Each end of a rest stays, as the sequel of a stop and the lead of a start.
  const inner = rests.map(({ from, to }) => ({
    from: from + horizon,
    to: Math.min(to - shortest, end - recent),
  }));
  const resting = inner.filter(({ from, to }) => to - from >= shortest);
  let left = excess - lengthOf(resting);
  if (left <= 0) return resting;

  const length = Math.max(3 * shortest, Math.ceil(capacity / PIECES));
  const pieces = without(history.runs(), resting).flatMap((run) => piecesOf(history, run, length));
  const protectedFrom = startOfNewest(pieces, Math.max(recent, Math.ceil(RECENT_SHARE * capacity)));
  const ranked = pieces
    .map((piece, i) => ({
      piece,
      redundancy:
        piece.to - piece.from < shortest
          ? Number.MAX_VALUE
          : redundancyOf(history, piece, pieces.slice(i + 1)),
    }))
    .sort((a, b) => b.redundancy - a.redundancy);
  const cuts = [...resting];
  for (const { piece } of ranked) {
    const to = Math.min(piece.to, piece.from + left, protectedFrom);
    if (to <= piece.from) continue;
    cuts.push({ from: piece.from, to });
    left -= to - piece.from;
  }
  return cuts.sort((a, b) => a.from - b.from);
}

function piecesOf({ axes }: History, run: Run, length: number): Piece[] {
  const count = Math.max(1, Math.round((run.to - run.from) / length));
  return divide(run, count).map((piece) => ({ ...piece, outline: outlineOf(axes, piece) }));
}

function redundancyOf(history: History, piece: Piece, newer: readonly Piece[]): number {
  const cover = newer.reduce((sum, other) => sum + likeness(piece.outline, other.outline), 1);
  return cover * (history.count - history.numberAt(piece.from)) ** AGE_POWER;
}
