import { Stateful } from '../state.js';
import type { BreakKind, TimedSink } from './clock.js';
import type { GridSink } from './resampler.js';
import type { Stamped } from './sequencer.js';
import { guessUnit, perG } from './units.js';

/** The longest hold ends well before the first forecast is due. */
const MOST_SECONDS = 4;

export interface UnitGateState {
  unit: string | undefined;
  perG: number;
  /** The unit that was found from gravity, as opposed to stated. */
  found: string | undefined;
  held: (Stamped | BreakKind)[];
}

/** Converts samples to g. While the unit is unknown it holds them back, and looks again each second. */
export class UnitGate extends Stateful<UnitGateState> implements GridSink {
  private readonly sink: GridSink & Pick<TimedSink, 'warn'>;
  private readonly perSecond: number;

  constructor(sink: GridSink & Pick<TimedSink, 'warn'>, rate: number) {
    super({ unit: undefined, perG: 1, found: undefined, held: [] });
    this.sink = sink;
    this.perSecond = Math.ceil(rate);
  }

  get unit(): string | undefined {
    return this.state.unit;
  }

  use(unit: string): void {
    this.state.unit = unit;
    this.state.found = undefined;
    this.state.perG = perG(unit);
    for (const item of this.state.held.splice(0)) {
      if (typeof item === 'string') this.interrupt(item);
      else this.sample(...item);
    }
  }

  sample(t: number, x: number, y: number, z: number): void {
    const { unit, perG, held } = this.state;
    if (unit === undefined) this.hold([t, x, y, z], held);
    else this.sink.sample(t, x / perG, y / perG, z / perG);
  }

  interrupt(kind: BreakKind): void {
    if (this.state.unit === undefined) this.hold(kind, this.state.held);
    else this.sink.interrupt(kind);
    // A device that restarts may have new firmware, so a unit that was only found is found again.
    if (kind === 'restart' && this.state.found !== undefined) this.state.unit = undefined;
  }

  flush(): void {
    if (this.state.held.length > 0) this.decide(true);
  }

  private hold(item: Stamped | BreakKind, held: UnitGateState['held']): void {
    held.push(item);
    if (held.length % this.perSecond === 0) this.decide(held.length >= MOST_SECONDS * this.perSecond);
  }

  private decide(isFinal: boolean): void {
    const samples = this.state.held.filter((item) => typeof item !== 'string');
    const [x, y, z] = [1, 2, 3].map((axis) => samples.map((sample) => sample[axis]));
    const { unit, evidence, size } = guessUnit(x, y, z);
    if (evidence !== 'clear' && !isFinal) return;
    if (evidence === 'none' && this.state.found === undefined) {
      this.sink.warn(
        'unit-assumed',
        `Gravity does not show in the samples (their size is about ${Number(size.toPrecision(3))}), so their unit is a guess: ${unit}. Set it with --unit g, m/s2, mg or counts:N.`,
      );
    }
    const found = evidence === 'none' ? (this.state.found ?? unit) : unit;
    this.use(found);
    this.state.found = found;
  }
}
