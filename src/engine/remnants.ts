import type { Checkpoint } from '../state/checkpoint.js';
import { analysisPartName } from './analysis-runner.js';
import type { ForecastSettings } from './forecast-options.js';
import type { Memory, PartName, Resumable } from './memory.js';

/**
 * What must outlast a stream that has ended, such as a machine's baseline, where no state folder keeps it. Without
 * this, a machine that had been off over a weekend would learn its fault as usual.
 */
export class Remnants implements Memory {
  private readonly partNames: string[];
  private readonly most: number;
  private readonly running = new Map<string, Resumable>();
  /** Oldest first. That of a stream on another thread is a promise. */
  private readonly kept = new Map<string, unknown>();

  private constructor(partNames: string[], most: number) {
    this.partNames = partNames;
    this.most = most;
  }

  /** Undefined if no analysis that runs has anything to keep. It keeps those of the last `most` streams. */
  static for({ analyses }: ForecastSettings, most: number): Remnants | undefined {
    const lasting = analyses.filter(({ analysis, isOn }) => isOn && analysis.outlastsStream);
    return lasting.length > 0
      ? new Remnants(
          lasting.map(({ analysis }) => analysisPartName(analysis)),
          most,
        )
      : undefined;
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
    this.keep(stream, saved instanceof Promise ? saved.then(remnantOf, () => undefined) : remnantOf(saved));
  }

  keep(stream: string, remnant: unknown): void {
    this.kept.set(stream, remnant);
    const [oldest] = this.kept.keys();
    if (this.kept.size > this.most) this.kept.delete(oldest);
  }

  save(): [stream: string, remnant: unknown][] {
    return [...this.kept];
  }
}
