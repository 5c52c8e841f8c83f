import { statSync } from 'node:fs';
import { from, lastValueFrom, mergeMap, type OperatorFunction, pipe, tap } from 'rxjs';
import { isNeedless, turnedOnIn } from '../../src/analyses/index.js';
import { badSetting, KinecastError, messageOf } from '../../src/messages/errors.js';
import type { Normalized } from '../../src/messages/index.js';
import type { Source } from './input-watch.js';
import { redact } from './secrets.js';
import type { Session } from './session.js';
import { prepareSources } from './sources.js';

export interface ReadFile<Result> {
  path: string;
  /** One for each of its streams. */
  results: Result[];
  /** Why it was not read to its end, if it was not. */
  problems: string[];
}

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

  /** The files come in the order in which they were named. */
  async read<Result>(
    each: OperatorFunction<Normalized, Result>,
    atOnce: number = 1,
  ): Promise<ReadFile<Result>[]> {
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
    const files = session.settings.sources.map(
      (path): ReadFile<Result> => ({ path, results: [], problems: [] }),
    );
    const analyses = turnedOnIn(session.settings);
    const warned = tap((item: Normalized) => isNeedless(item, analyses) || session.log.warnings.write(item));
    const readFile = async (source: Source, i: number): Promise<void> => {
      const { results, problems } = files[i];
      const fail = (error: unknown): void => {
        problems.push(redact(messageOf(error)));
        session.fail(error);
      };
      await session.consume([source], pipe(warned, each), (result) => results.push(result), fail);
      if (session.isStopped) problems.push('The run was stopped before this file had been read to its end.');
    };
    await lastValueFrom(from(sources).pipe(mergeMap(readFile, atOnce)));
    return files;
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
