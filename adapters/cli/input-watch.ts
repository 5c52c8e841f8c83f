import { type MonoTypeOperatorFunction, tap } from 'rxjs';
import { KinecastError } from '../../src/errors.js';
import type { EventMessage, Normalized, SampleBlock } from '../../src/messages.js';
import type { Log } from './log.js';

/** Tells a person what normalising finds, and notices files that give no sample at all. */
export class InputWatch {
  isQuiet = false;
  private readonly log: Log;
  /** Files and pipes that have given no sample so far, with their streams and each stream's last warning. */
  private readonly barren = new Map<string, Map<string, string | undefined>>();

  constructor(log: Log) {
    this.log = log;
  }

  /** Returns a function that hears of each stream that the file has. */
  expectSamplesFrom(fileName: string): (stream: string) => void {
    const streams = new Map<string, string | undefined>();
    this.barren.set(fileName, streams);
    return (stream) => {
      if (this.barren.has(fileName) && !streams.has(stream)) streams.set(stream, undefined);
    };
  }

  excuse(fileName: string): void {
    this.barren.delete(fileName);
  }

  /** An operator for one stream. */
  watching(): MonoTypeOperatorFunction<Normalized> {
    return (items) => {
      let unit: string | undefined = 'g';
      return items.pipe(
        tap((item) => {
          if (item.type === 'event') {
            this.noteWarning(item);
          } else if (item.x.length > 0) {
            this.noteSamples(item, unit);
            unit = item.input.detected.unit ?? unit;
          }
        }),
      );
    };
  }

  /** A failure, if the file has ended without a sample. */
  takeFailure(fileName: string): KinecastError | undefined {
    const streams = this.barren.get(fileName);
    if (!streams) return undefined;
    this.barren.delete(fileName);
    const cause = [...streams.values()].find(Boolean) ?? 'it is empty, or has only a header.';
    return new KinecastError('no-samples', `${fileName} holds no samples that can be read: ${cause}`);
  }

  private noteWarning(event: EventMessage): void {
    if (event.kind !== 'warning') return;
    if (!this.isQuiet) this.log.notice(event, event.stream);
    for (const streams of this.barren.values())
      if (streams.has(event.stream)) streams.set(event.stream, event.message);
  }

  private noteSamples({ stream, input }: SampleBlock, unitBefore: string | undefined): void {
    const { unit, unitReason } = input.detected;
    for (const [fileName, streams] of this.barren) if (streams.has(stream)) this.barren.delete(fileName);
    if (this.isQuiet || unit === unitBefore || !unitReason?.startsWith('gravity')) return;
    this.log.line(`${stream}: the unit is taken as ${unit}, since ${unitReason}.`);
  }
}
