import { layOut } from '../../kernel/kernel.js';
import { sharedWorkspace, type Workspace } from '../../kernel/workspace.js';
import type { Filter } from './filter.js';

/** Ways to leave a state that are less likely than this are left out of a forecast. */
const LEAST_EXIT = 1e-3;

const workspaceOf = sharedWorkspace();

/** Carries a filter's belief forward: what the chain expects at each step, over all the ways that it may go. */
export class Expectation {
  private readonly expected: Float64Array;
  /** The chance that is left out from each step on. The rest is scaled up, or forecasts would sag towards zero. */
  private readonly omitted: Float64Array;
  private readonly chances: Float64Array;
  private readonly starts: Record<'continuation' | 'exits' | 'blend', number>;
  private readonly workspace: Workspace;
  private readonly longest: number;

  /** `longest` is the most cells that a state has. */
  constructor(horizon: number, longest: number) {
    this.longest = longest;
    this.expected = new Float64Array(3 * (horizon + 1));
    this.omitted = new Float64Array(horizon + 2);
    this.chances = new Float64Array(longest);
    const starts = layOut({ continuation: 3 * (longest + horizon), exits: longest, blend: 3 * horizon });
    this.starts = starts;
    this.workspace = workspaceOf(starts.total);
  }

  /** The most likely state, and x, y and z for now and for each step ahead, in an array that is used again. */
  of(filter: Filter, steps: number): { state: number; expected: Float64Array } {
    const { expected, omitted } = this;
    const { starts } = filter.chain;
    const { belief } = filter;
    let state = 0;
    let likeliest = 0;
    expected.fill(0);
    omitted.fill(0);
    for (let k = 0; k + 1 < starts.length; k++) {
      let chance = 0;
      for (let cell = starts[k]; cell < starts[k + 1]; cell++) chance += belief[cell];
      if (chance > likeliest) [state, likeliest] = [k, chance];
      if (chance < LEAST_EXIT) omitted[0] += chance;
      else this.addContinuations(filter, k, this.addStay(filter, k, steps, LEAST_EXIT * chance), steps);
    }
    for (let step = 0, covered = 1; step <= steps; step++) {
      covered -= omitted[step];
      for (let c = 0; c < 3; c++) expected[3 * step + c] /= covered;
    }
    return { state, expected };
  }

  /** Adds what the state emits while it lasts. Notes the chance that it ends at each step, and returns their number. */
  private addStay({ chain, belief }: Filter, k: number, steps: number, leastExit: number): number {
    const { expected, omitted, chances } = this;
    const { floats } = this.workspace;
    const { starts, hazard, means } = chain;
    const first = starts[k];
    const cells = starts[k + 1] - first;
    const exits = Math.min(steps + 1, cells);
    for (let i = 0; i < cells; i++) chances[i] = belief[first + i];
    // The chance at `i` is where it will be after `step` more samples in this state.
    for (let step = 0; step < exits; step++) {
      let x = 0;
      let y = 0;
      let z = 0;
      let exit = 0;
      for (let i = 0, later = first + step; i + step < cells; i++, later++) {
        const chance = chances[i];
        const leaving = chance * hazard[later];
        x += chance * means[3 * later];
        y += chance * means[3 * later + 1];
        z += chance * means[3 * later + 2];
        exit += leaving;
        chances[i] = chance - leaving;
      }
      expected[3 * step] += x;
      expected[3 * step + 1] += y;
      expected[3 * step + 2] += z;
      if (exit < leastExit) omitted[step + 1] += exit;
      floats[this.starts.exits + step] = exit < leastExit ? 0 : exit;
    }
    return exits;
  }

  /** Each exit adds the state's continuation, one step later than the one before: rows that begin ever earlier in zeros. */
  private addContinuations({ chain }: Filter, k: number, exits: number, steps: number): void {
    const { expected, starts } = this;
    const { floats, kernel } = this.workspace;
    const size = chain.continuations.length / chain.weights.length;
    const continuation = starts.continuation + 3 * this.longest;
    floats.fill(0, starts.continuation, continuation);
    floats.set(chain.continuations.subarray(k * size, k * size + 3 * steps), continuation);
    kernel.blend(continuation, -3, exits, 3 * steps, starts.exits, starts.blend);
    for (let i = 0; i < 3 * steps; i++) expected[3 + i] += floats[starts.blend + i];
  }
}
