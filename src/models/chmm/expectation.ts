import { layOut } from '../../kernel/kernel.js';
import { sharedWorkspace, type Workspace } from '../../kernel/workspace.js';
import { LANES } from './chain.js';
import type { Filter } from './filter.js';

/** Ways to leave a state that are less likely than this are left out of a forecast. */
const LEAST_EXIT = 5e-3;

const workspaceOf = sharedWorkspace();

/** Carries a filter's belief forward: what the chain expects at each step, over all the ways that it may go. */
export class Expectation {
  private readonly expected: Float64Array;
  /** The chance that is left out from each step on. The rest is scaled up, or forecasts would sag towards zero. */
  private readonly omitted: Float64Array;
  private readonly chances: Float64Array;
  private readonly starts: Record<'continuation' | 'exits' | 'blend', number>;
  private readonly workspace: Workspace;

  /** `longest` is the most cells that a state has. */
  constructor(
    horizon: number,
    private readonly longest: number,
  ) {
    this.expected = new Float64Array(LANES * (horizon + 1));
    this.omitted = new Float64Array(horizon + 2);
    this.chances = new Float64Array(longest);
    const starts = layOut({
      continuation: LANES * (longest + horizon),
      exits: longest,
      blend: LANES * horizon,
    });
    this.starts = starts;
    this.workspace = workspaceOf(starts.total);
  }

  /** Each lane for now and for each step ahead, in an array that is used again. */
  of(filter: Filter, steps: number): Float64Array {
    const { expected, omitted } = this;
    expected.fill(0);
    omitted.fill(0);
    for (let k = 0; k < filter.ends.length; k++) {
      const chance = filter.chanceOf(k);
      if (chance < LEAST_EXIT) omitted[0] += chance;
      else this.addContinuations(filter, k, this.addStay(filter, k, steps, LEAST_EXIT * chance), steps);
    }
    for (let step = 0, covered = 1; step <= steps; step++) {
      covered -= omitted[step];
      for (let c = 0; c < LANES; c++) expected[LANES * step + c] /= covered;
    }
    return expected;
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
      let magnitude = 0;
      let exit = 0;
      for (let i = 0, later = first + step; i + step < cells; i++, later++) {
        const chance = chances[i];
        const leaving = chance * hazard[later];
        x += chance * means[LANES * later];
        y += chance * means[LANES * later + 1];
        z += chance * means[LANES * later + 2];
        magnitude += chance * means[LANES * later + 3];
        exit += leaving;
        chances[i] = chance - leaving;
      }
      expected[LANES * step] += x;
      expected[LANES * step + 1] += y;
      expected[LANES * step + 2] += z;
      expected[LANES * step + 3] += magnitude;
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
    const continuation = starts.continuation + LANES * this.longest;
    floats.fill(0, starts.continuation, continuation);
    floats.set(chain.continuations.subarray(k * size, k * size + LANES * steps), continuation);
    kernel.blend(continuation, -LANES, exits, LANES * steps, starts.exits, starts.blend);
    for (let i = 0; i < LANES * steps; i++) expected[LANES + i] += floats[starts.blend + i];
  }
}
