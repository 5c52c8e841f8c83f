import { roundTo } from '../../helpers/numeric.js';
import { list, natural, number, optional, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import type { BoutEvent } from './offer.js';

/** In stream times and seconds. */
interface OpenBout {
  start: number;
  steps: number;
  /** A footfall later than this begins another bout. */
  deadline: number;
  /** The footfalls of the last stride, and how many a stride has. */
  recent: number[];
  perStride: number;
  /** The number of strides, and the sums of their times and of the squares of those. */
  strides: number;
  sum: number;
  squares: number;
}

interface State {
  open: OpenBout | undefined;
}

const STATE = record<State>({
  open: optional(
    record<OpenBout>({
      start: number,
      steps: natural,
      deadline: number,
      recent: list(number),
      perStride: natural,
      strides: natural,
      sum: number,
      squares: number,
    }),
  ),
});

/** A pause of more seconds than this ends a bout, as in Mobilise-D. For a very slow gait it takes so many periods. */
const LONGEST_PAUSE = { seconds: 3, periods: 1.5 };
/** A bout stays open for so many of its strides past its deadline, since the footfalls after a pause are confirmed late. */
const STRIDES_TO_CONFIRM = 4;
const FEWEST_STRIDES_TO_VARY = 3;

/** Gathers footfalls into bouts, and announces each bout once it is over. */
export class Bouts extends Stateful<State> {
  constructor(private readonly announce: (bout: BoutEvent) => void) {
    super({ open: undefined }, STATE);
  }

  /** `period` is the present time between two footfalls. */
  add(footfall: number, perStride: number, period: number): void {
    const { state } = this;
    if (state.open && footfall > state.open.deadline) this.close();
    state.open ??= {
      start: footfall,
      steps: 0,
      deadline: 0,
      recent: [],
      perStride,
      strides: 0,
      sum: 0,
      squares: 0,
    };
    const { open } = state;
    // The footfalls of one foot and those of both make no stride together.
    if (open.perStride !== perStride) [open.recent, open.perStride] = [[], perStride];
    if (open.recent.length === perStride) {
      const stride = footfall - open.recent[0];
      open.strides++;
      open.sum += stride;
      open.squares += stride ** 2;
    }
    open.recent = [...open.recent, footfall].slice(-perStride);
    open.steps += 2 / perStride;
    open.deadline = footfall + Math.max(LONGEST_PAUSE.seconds, LONGEST_PAUSE.periods * period);
  }

  expire(now: number): void {
    const { open } = this.state;
    if (!open) return;
    const stride = open.strides > 0 ? open.sum / open.strides : LONGEST_PAUSE.seconds;
    if (now > open.deadline + STRIDES_TO_CONFIRM * stride) this.close();
  }

  close(): void {
    const { open } = this.state;
    if (!open) return;
    this.state.open = undefined;
    const { start, steps, recent, strides, sum, squares } = open;
    const stride = sum / strides;
    const variance = Math.max(0, squares - sum * stride) / (strides - 1);
    this.announce({
      kind: 'bout',
      start,
      seconds: roundTo(recent[recent.length - 1] - start, 1000),
      steps,
      cadence: strides > 0 ? cadenceOf(stride) : null,
      variability: strides >= FEWEST_STRIDES_TO_VARY ? roundTo(Math.sqrt(variance) / stride, 1e4) : null,
    });
  }
}

/** Steps a minute, from the seconds that a stride takes. */
export function cadenceOf(stride: number): number {
  return roundTo((2 * 60) / stride, 10);
}
