import type { SamplesMessage } from '../../../src/messages/samples.js';

export function joinsOn(earlier: SamplesMessage, later: SamplesMessage): boolean {
  return Math.abs(earlier.t + earlier.x.length * earlier.dt - later.t) < later.dt / 2;
}

/** One message for each unbroken run. */
export function joined(pieces: readonly SamplesMessage[]): SamplesMessage[] {
  const runs: SamplesMessage[] = [];
  for (const piece of pieces) {
    const last = runs.at(-1);
    if (!last || !joinsOn(last, piece)) runs.push({ ...piece });
    else for (const axis of ['x', 'y', 'z'] as const) last[axis] = last[axis].concat(piece[axis]);
  }
  return runs;
}
