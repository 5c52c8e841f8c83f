import { statSync } from 'node:fs';
import type { OperatorFunction } from 'rxjs';
import { badSetting, KinecastError } from '../../src/errors.js';
import type { Normalized } from '../../src/messages.js';
import type { Session } from './session.js';
import { prepareSources } from './sources.js';

/** Reads the command's files one after another, so that only one is in memory, and each fails alone. */
export class RecordingReader {
  private readonly session: Session;
  private readonly totalBytes: number;
  private bytes = 0;

  constructor(session: Session) {
    const { sources } = session.settings;
    if (sources.length === 0) throw badSetting('Name at least one recording, such as walk.csv.');
    this.session = session;
    this.totalBytes = sources.reduce((sum, path) => sum + sizeOf(path), 0);
  }

  /** How much has been read, from 0 to 1. */
  readonly share = (): number => this.bytes / this.totalBytes;

  async read<Result>(
    each: OperatorFunction<Normalized, Result>,
    take: (result: Result) => void,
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
    for (const source of sources) await session.consume([source], each, take);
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
