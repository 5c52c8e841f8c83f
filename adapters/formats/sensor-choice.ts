import type { Collector } from './collector.js';
import { type Meaning, meaningOf, RANK } from './names.js';

const MOST_NAMES = 1000;
/** So many values of other sensors, with none of an accelerometer, are reported. */
const PATIENCE = 100;

/** Keeps to one accelerometer where several sensors share a stream: the first seen, unless a better one shows up. */
export class SensorChoice {
  private readonly out: Collector;
  private readonly meanings = new Map<string, Meaning>();
  private chosen: Meaning | undefined;
  private others = 0;
  private lastOther = '';

  constructor(out: Collector) {
    this.out = out;
  }

  meaning(name: string): Meaning {
    const known = this.meanings.get(name);
    if (known) return known;
    if (this.meanings.size >= MOST_NAMES) this.meanings.clear();
    const meaning = meaningOf(name);
    this.meanings.set(name, meaning);
    return meaning;
  }

  accepts(name: string): boolean {
    const meaning = this.meaning(name);
    // Of two readings of one sensor, the one with a unit is the converted one.
    const worth = (candidate: Meaning | undefined): number =>
      candidate?.rank ? candidate.rank + (candidate.unit ? 0.5 : 0) : 0;
    if (worth(meaning) > worth(this.chosen)) this.chosen = meaning;
    if (meaning.group === this.chosen?.group && worth(meaning) === worth(this.chosen)) return true;
    this.ignore(name);
    return false;
  }

  ignore(name: string): void {
    this.lastOther = name;
    if (++this.others === PATIENCE) this.reportIfNone();
  }

  /** A tag that names no kind of sensor, such as `sample` or `left foot`, rules nothing out. */
  acceptsTag(tag: string): boolean {
    if (this.meaning(tag).rank !== RANK.unnamed) return this.accepts(tag);
    this.chosen ??= this.meaning(tag);
    return this.chosen.rank === RANK.unnamed;
  }

  reportIfNone(): void {
    if (this.chosen || this.others === 0) return;
    this.out.warnOfNoAcceleration(this.lastOther);
  }
}
