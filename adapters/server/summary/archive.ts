import type { ForecastMessage, Message } from '../../../src/messages/index.js';
import type { SamplesMessage } from '../../../src/messages/samples.js';
import { type Packed, packForecast, packSamples } from './packing.js';
import { joined, joinsOn } from './runs.js';
import { REMEMBERED_SECONDS } from './trends.js';

/** What is dropped first when there is no room, and what last. */
const WORTHS = ['plain', 'incident', 'alarm'] as const;
type Worth = (typeof WORTHS)[number];

/** In seconds: the length of a piece of signal, what is kept around a moment, and the newest, which is always kept. */
const PIECE = 1;
const AROUND = { before: 6, after: 4 };
const NEWEST = 12;
/** Of a horizon that is shorter than this many seconds, only some forecasts are kept. */
const LEAST_SPACING = 0.1;

interface Stretch {
  from: number;
  to: number;
  worth: Worth;
}

function raiseWorth(piece: Stretch, { from, to, worth }: Stretch): void {
  if (piece.to >= from && piece.from <= to && piece.worth !== 'alarm') piece.worth = worth;
}

/** As much of a stream's last hour of samples and forecasts as its room allows. */
export class Archive {
  bytes = 0;
  private room = Number.POSITIVE_INFINITY;
  private readonly pieces: (Packed & Stretch)[] = [];
  private unpacked: SamplesMessage[] = [];
  /** Stretches of worth that are not over yet. */
  private coming: Stretch[] = [];
  private now = Number.NEGATIVE_INFINITY;
  private nextForecast = Number.NEGATIVE_INFINITY;

  addSamples(samples: SamplesMessage): void {
    const last = this.unpacked.at(-1);
    if (last && (!joinsOn(last, samples) || samples.t >= this.unpacked[0].t + PIECE - samples.dt / 2)) {
      this.add(packSamples(joined(this.unpacked)[0]));
      this.unpacked = [];
    }
    this.unpacked.push(samples);
  }

  /** Keeps it if it begins where the last one that was kept ends. */
  addForecast(forecast: ForecastMessage): void {
    const { t, dt, x } = forecast;
    if (t < this.nextForecast) return;
    this.nextForecast = t + Math.max(LEAST_SPACING, x.length * dt) - dt / 2;
    this.add(packForecast(forecast));
  }

  /** The seconds around `t` outlast the plain ones. */
  favour(t: number, isAlarm: boolean): void {
    const stretch: Stretch = {
      from: t - AROUND.before,
      to: t + AROUND.after,
      worth: isAlarm ? 'alarm' : 'incident',
    };
    for (const piece of this.pieces) raiseWorth(piece, stretch);
    this.coming.push(stretch);
  }

  fitInto(bytes: number): void {
    this.room = bytes;
    this.trim();
  }

  between(from: number, to: number): Message[] {
    const packed = this.pieces.filter((piece) => piece.to >= from && piece.from <= to);
    const newest = joined(this.unpacked).filter(({ t, dt, x }) => t <= to && t + x.length * dt >= from);
    return [...packed.map((piece) => piece.unpack()), ...newest];
  }

  private add(packed: Packed): void {
    const piece = Object.assign(packed, { worth: 'plain' as Worth });
    this.now = Math.max(this.now, piece.from);
    for (const stretch of this.coming) raiseWorth(piece, stretch);
    this.coming = this.coming.filter(({ to }) => to > this.now - PIECE);
    this.pieces.push(piece);
    this.bytes += piece.bytes;
    this.trim();
  }

  private trim(): void {
    const { pieces, now } = this;
    while (pieces[0]?.to < now - REMEMBERED_SECONDS) this.drop(0);
    for (const worth of WORTHS) {
      for (let i = 0; i < pieces.length && this.bytes > this.room; ) {
        if (pieces[i].worth === worth && pieces[i].to < now - NEWEST) this.drop(i);
        else i++;
      }
    }
  }

  private drop(index: number): void {
    this.bytes -= this.pieces.splice(index, 1)[0].bytes;
  }
}
