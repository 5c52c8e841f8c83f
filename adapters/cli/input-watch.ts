import { type MonoTypeOperatorFunction, type Observable, tap } from 'rxjs';
import { KinecastError } from '../../src/messages/errors.js';
import type { Normalized } from '../../src/messages/index.js';
import type { Batch } from '../../src/signal/reading.js';
import { isEmptyRecording } from '../transports/file/recorder.js';
import type { Log } from './log.js';

export interface Source {
  batches: Observable<Batch>;
  /** Set for a file or a pipe, which has failed if it ends without a single sample. */
  fileName?: string;
  isEndless?: boolean;
}

/** Tells a person which unit was found, and notices files that give no sample at all. */
export class InputWatch {
  isQuiet = false;
  /** Files and pipes that have given no sample so far, with their streams and each stream's last warning. */
  private readonly barren = new Map<string, Map<string, string | undefined>>();

  constructor(private readonly log: Log) {}

  watchSource({ batches, fileName }: Source): Observable<Batch> {
    if (fileName === undefined) return batches;
    const streams = new Map<string, string | undefined>();
    this.barren.set(fileName, streams);
    return batches.pipe(
      tap({
        next: ({ stream }) => {
          if (this.barren.has(fileName) && !streams.has(stream)) streams.set(stream, undefined);
        },
        // Its error says more than that it had no samples.
        error: () => this.barren.delete(fileName),
      }),
    );
  }

  /** An operator for one stream. */
  watchStream(): MonoTypeOperatorFunction<Normalized> {
    return (items) => {
      let toldUnit = 'g';
      return items.pipe(
        tap((item) => {
          if (item.type === 'event') {
            if (item.kind === 'warning') this.noteWarning(item.stream, item.message);
          } else if (item.x.length > 0) {
            const { unit = toldUnit, unitReason } = item.input.detected;
            const isNews = unit !== toldUnit && item.isUnitInferred;
            if (isNews && !this.isQuiet)
              this.log.line(`${item.stream}: the unit is taken as ${unit}, since ${unitReason}.`);
            toldUnit = unit;
            this.noteSamples(item.stream);
          }
        }),
      );
    };
  }

  /** One for each of these files that has ended without a sample. `all` names every source of the command. */
  takeFailures(sources: readonly Source[], all: readonly string[]): KinecastError[] {
    return sources.flatMap(({ fileName = '' }) => {
      const streams = this.barren.get(fileName);
      if (!streams) return [];
      this.barren.delete(fileName);
      if (isEmptyRecording(fileName) && !all.every(isEmptyRecording))
        return new KinecastError('empty-file', `${fileName} is empty, and is passed over.`);
      const cause = [...streams.values()].find(Boolean) ?? 'it is empty.';
      return new KinecastError('no-samples', `${fileName} holds no samples that can be read: ${cause}`);
    });
  }

  private noteWarning(stream: string, message: string): void {
    for (const streams of this.barren.values()) if (streams.has(stream)) streams.set(stream, message);
  }

  private noteSamples(stream: string): void {
    for (const [fileName, streams] of this.barren) if (streams.has(stream)) this.barren.delete(fileName);
  }
}
