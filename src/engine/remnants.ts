import { BoundedMap } from '../helpers/maps.js';
import type { Checkpoint } from '../state/checkpoint.js';
import { analysisPartName } from './analysis-runner.js';
import type { ForecastSettings } from './forecast-options.js';
import type { Memory, PartName, Resumable } from './memory.js';

/**
 * What must outlast a stream that has ended, such as a machine's baseline, where no state folder keeps it. Without
 * this, a machine that had been off over a weekend would learn its fault as usual.
 */
export class Remnants implements Memory {
  private readonly running = new Map<string, Resumable>();
  /** Oldest first. That of a stream on another thread is a promise. */
  readonly kept: Map<string, unknown>;

  private constructor(
    private readonly partNames: string[],
    most: number,
  ) {
    this.kept = new BoundedMap(most);
  }

  /** Undefined if no analysis that runs has anything to keep. It keeps those of the last `most` streams. */
  static for({ analyses }: ForecastSettings, most: number): Remnants | undefined {
    const lasting = analyses.filter(({ analysis, isOn }) => isOn && analysis.outlastsStream);
    const partNames = lasting.map(({ analysis }) => analysisPartName(analysis));
    return partNames.length > 0 ? new Remnants(partNames, most) : undefined;
  }

  open<Part extends Resumable>(stream: string, name: PartName, create: () => Part): Part {
    const part = create();
    if (name !== 'forecaster') return part;
    if (this.kept.has(stream)) part.restore(this.kept.get(stream) as never);
    this.kept.delete(stream);
    this.running.set(stream, part);
    return part;
  }

  release(stream: string): void {
    const saved = this.running.get(stream)?.save() as Checkpoint | Promise<Checkpoint> | undefined;
    this.running.delete(stream);
    if (!saved) return;
    const remnantOf = ({ rate, parts }: Checkpoint): Checkpoint => ({
      rate,
      isRemnant: true,
      parts: Object.fromEntries(Object.entries(parts).filter(([name]) => this.partNames.includes(name))),
    });
    // A thread that has gone for good leaves nothing.
    this.kept.set(
      stream,
      saved instanceof Promise ? saved.then(remnantOf, () => undefined) : remnantOf(saved),
    );
  }
}
