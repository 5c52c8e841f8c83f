import { statSync } from 'node:fs';
import { from, lastValueFrom, mergeMap, type OperatorFunction, pipe, tap } from 'rxjs';
import { isNeedless, turnedOnIn } from '../../src/analyses/index.js';
import { badSetting, KinecastError } from '../../src/messages/errors.js';
import type { Normalized } from '../../src/messages/index.js';
import type { Source } from './input-watch.js';
import type { Session } from './session.js';
import { prepareSources } from './sources.js';

/** Reads the command's files a few at a time, so that few are in memory, and each fails alone. */
export class RecordingReader {
  private readonly totalBytes: number;
  private bytes = 0;

  constructor(private readonly session: Session) {
    const { sources } = session.settings;
    if (sources.length === 0) throw badSetting('Name at least one recording, such as walk.csv.');
    this.totalBytes = sources.reduce((sum, path) => sum + sizeOf(path), 0);
  }

  /** How much has been read, from 0 to 1. */
  readonly share = (): number => this.bytes / this.totalBytes;

  /** Results come in the order of the files. */
  async read<Result>(
    each: OperatorFunction<Normalized, Result>,
    take: (result: Result) => void,
    atOnce: number = 1,
  ): Promise<void> {
    const { session } = this;
    session.onBytes = ({ length }) => {
      this.bytes += length;
    };
    session.settings.speed = Number.POSITIVE_INFINITY;
    const sources = await prepareSources(session.settings.sources, session);
    if (sources.some(({ isEndless }) => isEndless)) {
      throw badSetting(
        'This command takes recordings, which end; make one with "kinecast convert SOURCE > walk.csv".',
      );
    }
    const results = sources.map((): Result[] => []);
    const readFile = (source: Source, i: number): Promise<void> =>
      session.consume(
        [source],
        pipe(
          tap(
            (item: Normalized) =>
              isNeedless(item, turnedOnIn(session.settings)) || session.log.warnings.write(item),
          ),
          each,
        ),
        (result) => results[i].push(result),
      );
    await lastValueFrom(from(sources).pipe(mergeMap(readFile, atOnce)));
    results.flat().forEach(take);
  }
}

export function tooShort(stream: string, seconds: number, needed: number, why: string): KinecastError {
  const [has, needs] = [seconds, needed].map((value) => Number(value.toFixed(2)));
  const cause =
    has < needs
      ? `has ${has} s of signal, and ${needs} s are needed`
      : 'has too many gaps, or no model is ready in time';
  return new KinecastError('too-short', `${stream} ${cause}: ${why}.`);
}

function sizeOf(path: string): number {
  try {
    return statSync(path).size;
  } catch {
    return 0;
  }
}
