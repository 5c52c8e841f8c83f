import type { Part } from '../../state/checkpoint.js';
import { list, natural, record } from '../../state/shape.js';
import { Composite } from '../../state/stateful.js';
import type { TimedSink } from '../clock.js';
import { STAMPED, type Stamped } from '../sequencer.js';
import { alternates } from './alternation.js';
import { RawCounts } from './raw-counts.js';
import { WildValues } from './wild-values.js';

/** So many readings of every so many are checked for sensors that take turns. */
const SPOT_CHECK = { length: 48, every: 6000 };

interface State {
  count: number;
  spot: Stamped[];
}

const STATE = record<State>({ count: natural, spot: list(STAMPED) });

/** The first stage of normalising. It mends what only the raw values show: an offset, lost signs and wild readings. */
export class ReadingGuard extends Composite<State> {
  protected readonly parts: Record<string, Part>;
  private readonly counts = new RawCounts();
  private readonly wild: WildValues;

  constructor(
    private readonly sink: Omit<TimedSink, 'interrupt'>,
    private readonly offset: readonly number[] | undefined,
  ) {
    super({ count: 0, spot: [] }, STATE);
    this.wild = new WildValues({
      reading: (t, x, y, z) => this.pass(t, x, y, z),
      dropped([, ...values]): void {
        sink.lost('bad', 1);
        sink.warn(
          'wild-values',
          `Lone readings far from their neighbours, such as ${values.join()}, are dropped; status counts them as "bad". Check the wires, and the sketch's bytes and signs.`,
        );
      },
    });
    this.parts = { counts: this.counts, wild: this.wild };
  }

  /** Whether every value so far was a whole number, as counts are. */
  get areWhole(): boolean {
    return this.counts.areWhole;
  }

  push(t: number, x: number, y: number, z: number): void {
    const { offset, counts, wild } = this;
    if (offset) return wild.push(t, x - offset[0], y - offset[1], z - offset[2]);
    counts.observe(x, y, z);
    if (counts.modulus === 0) return wild.push(t, x, y, z);
    this.sink.warn(
      'sign-restored',
      `The counts look unsigned, so ${counts.modulus - 1} is read as -1; print them as signed numbers, or give --offset 0 if they are right.`,
    );
    wild.push(t, counts.signed(x), counts.signed(y), counts.signed(z));
  }

  release(): void {
    this.wild.release();
  }

  private pass(t: number, x: number, y: number, z: number): void {
    const { state } = this;
    if (state.count++ % SPOT_CHECK.every < SPOT_CHECK.length) this.check([t, x, y, z]);
    this.sink.reading(t, x, y, z);
  }

  private check(reading: Stamped): void {
    const { spot } = this.state;
    if (spot.push(reading) === SPOT_CHECK.length && alternates(spot.splice(0)))
      this.sink.warn(
        'several-sensors',
        'The readings jump to and fro, as if several sensors were interleaved; if so, give each a "device" field. A vibration near half the sample rate looks the same.',
      );
  }
}
