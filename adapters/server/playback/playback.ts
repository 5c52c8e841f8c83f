import type { IncomingMessage } from 'node:http';
import { type Observable, Subject } from 'rxjs';
import { speed } from '../../../config/values.js';
import { checked } from '../../../src/helpers/parameters.js';
import type { Batch } from '../../../src/signal/reading.js';
import { BoundedMap } from '../../../src/helpers/maps.js';
import { MOST_ENDED, type Timeline } from '../../../src/messages/timeline.js';
import { quote } from '../../../src/helpers/text.js';
import { Refusal } from '../../transports/refusal.js';
import { isStreamOf, Play, type PlaybackOptions } from './play.js';

const MOST_AT_ONCE = 4;
const SPEED = speed('how fast a recording plays');

export interface Playing {
  /** Its name for `/play/speed` and `/play/stop`. */
  recording: string;
  /** The first of its streams. */
  stream: string;
}

export function speedIn(query: URLSearchParams): number {
  return checked('speed', SPEED, query.get('speed') ?? undefined) ?? 1;
}

/** The `/play` routes: a recording is sent whole, and then played as a stream. */
export class Playback {
  private readonly subject = new Subject<Batch>();
  private readonly plays = new Map<string, Play>();
  private readonly played = new BoundedMap<string, true>(2 * MOST_ENDED);
  private readonly runs = new Set<Promise<void>>();

  /** `knownStreams` gives the ended ones too. */
  constructor(
    private readonly options: PlaybackOptions,
    private readonly knownStreams: () => string[],
  ) {}

  get batches(): Observable<Batch> {
    return this.subject.asObservable();
  }

  /** Answers as soon as it plays. */
  play(request: IncomingMessage, name: string, pace: number): Promise<Playing> {
    if (this.plays.size >= MOST_AT_ONCE)
      throw new Refusal(
        429,
        'cannot-play',
        `${MOST_AT_ONCE} recordings are playing already; stop one, or wait until it ends.`,
      );
    const recording = this.freeName(name);
    const play = new Play(recording, pace, this.options, this.subject);
    this.plays.set(recording, play);
    this.played.set(recording, true);
    return new Promise((resolve, reject) => {
      const run = play
        .run(request, (stream) => resolve({ recording, stream }))
        .then(() => reject(new Refusal(409, 'stopped', 'The recording was stopped before it began.')), reject)
        .finally(() => {
          this.plays.delete(recording);
          this.runs.delete(run);
        });
      this.runs.add(run);
    });
  }

  playingOf(stream: string): Timeline['playing'] {
    const [recording, play] = [...this.plays].find(([name]) => isStreamOf(name, stream)) ?? [];
    if (recording === undefined || !play) return undefined;
    return {
      recording,
      speed: Number.isFinite(play.speed) ? play.speed : 'max',
      isPaused: play.isPaused,
      span: play.spans?.get(stream),
    };
  }

  hasPlayed(stream: string): boolean {
    return [...this.played.keys()].some((recording) => isStreamOf(recording, stream));
  }

  find(recording: string): Play {
    const play = this.plays.get(recording);
    if (play) return play;
    throw new Refusal(404, 'no-such-stream', `No recording ${quote(recording)} is playing.`);
  }

  /** Resolves once the temporary files are gone. An upload ends only when its connection is cut. */
  async close(): Promise<void> {
    for (const play of this.plays.values()) play.stop();
    this.subject.complete();
    await Promise.all(this.runs);
  }

  /** A recording is never mixed into another stream, nor into the summary of one that has ended. */
  private freeName(name: string): string {
    const taken = [...this.knownStreams(), ...this.plays.keys()];
    for (let count = 1; ; count++) {
      const free = count === 1 ? name : `${name} (${count})`;
      if (!taken.some((other) => isStreamOf(free, other))) return free;
    }
  }
}
