import { BoundedMap, entryOf } from '../../../src/helpers/maps.js';
import { quote } from '../../../src/helpers/text.js';
import type { Collector } from '../collector.js';
import { type Meaning, meaningOf, RANK } from './names.js';

const MOST_NAMES = 1000;
const MOST_PASSED_OVER = 4;
/** So many values of other sensors, with none of an accelerometer, are reported. */
const PATIENCE = 100;
/** So many values of an equally good sensor are more than a line of a banner. */
const RIVALRY = 10;
const PLAINLY_OTHER = /acc|gyr|magn|grav|orient|quat|angular|vector|android\.|\(/i;

/** Of two readings of one sensor, the one with a unit is the converted one. */
function worthOf(meaning: Meaning | undefined): number {
  return meaning?.rank ? meaning.rank + (meaning.unit ? 0.5 : 0) : 0;
}

/** Keeps to one accelerometer where several sensors share a stream: the first seen, unless a better one shows up. */
export class SensorChoice {
  private readonly meanings = new BoundedMap<string, Meaning>(MOST_NAMES);
  private readonly seen = new Map<string, Meaning>();
  private chosen: { name: string; meaning: Meaning } | undefined;
  private others = 0;
  private rivals = 0;
  private ignoredInARow = 0;
  private lastOther = '';

  /** A file may have one sensor after another, so only its end shows that none is an accelerometer. */
  constructor(
    private readonly out: Collector,
    private readonly isFile: boolean,
  ) {}

  meaning(name: string): Meaning {
    return entryOf(this.meanings, name, () => meaningOf(name));
  }

  /** Makes a sensor known, before any of its values is read. */
  offer(name: string, meaning: Meaning = this.meaning(name)): void {
    if (worthOf(meaning) > worthOf(this.chosen?.meaning)) this.chosen = { name, meaning };
    if (this.seen.size <= MOST_PASSED_OVER && meaning.group !== '') this.seen.set(meaning.group, meaning);
  }

  accepts(name: string, meaning: Meaning = this.meaning(name)): boolean {
    this.offer(name, meaning);
    const { chosen } = this;
    const isAsGood = chosen !== undefined && worthOf(meaning) === worthOf(chosen.meaning);
    const isChosen = isAsGood && meaning.group === chosen.meaning.group;
    this.ignoredInARow = isChosen ? 0 : this.ignoredInARow + 1;
    if (isChosen) return true;
    if (chosen && this.ignoredInARow === PATIENCE && !PLAINLY_OTHER.test(name))
      this.out.warn(
        'columns-assumed',
        `Records marked ${quote(name.trim())} are taken as another sensor's, and skipped; if that is only a label, rename its field or leave it out.`,
      );
    if (isAsGood && ++this.rivals === RIVALRY)
      this.out.warn(
        'several-sensors',
        `There are several sensors, so ${quote(chosen.name.trim())} is read, and ${quote(name.trim())} is not; choose with --columns, or give each a "device" field.`,
      );
    this.ignore(name);
    return false;
  }

  ignore(name: string): void {
    this.lastOther = name;
    if (++this.others === PATIENCE && !this.isFile) this.reportIfNone();
  }

  passedOver(): string[] {
    const others = [...this.seen.values()].filter(({ group }) => group !== this.chosen?.meaning.group);
    return others.map(
      ({ group, rank }) =>
        `${group.slice(0, 100)}: ${rank === RANK.other ? 'it is no acceleration' : 'another sensor came first, or is named better'}`,
    );
  }

  reportIfNone(): void {
    if (this.chosen || this.others === 0) return;
    this.out.warnOfNoAcceleration(this.lastOther);
  }
}
