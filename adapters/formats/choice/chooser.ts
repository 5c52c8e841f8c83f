import type { Collector } from '../collector.js';
import type { ReadingContext } from '../reading-context.js';
import { type Choice, choose, isPositional } from './choose.js';
import { RecordEmitter } from './record-emitter.js';
import type { Cell, RecordType } from './record-type.js';
import { SensorChoice } from './sensor-choice.js';

/** Records with no names are held back until there are so many, even from a live sender. */
export const RECORDS_TO_JUDGE = 24;
/** A choice that was made from fewer records is checked once there are so many, for sensors that take turns. */
const RECORDS_TO_CHECK = 48;

interface Held {
  type: RecordType;
  cells: Cell[];
  line: number;
}

interface Decided {
  emitter: RecordEmitter | string;
  /** The first records, until the choice has been checked against them. */
  unchecked: Cell[][] | undefined;
}

/** Turns one sender's records into readings. It alone decides, for every format, which fields are the axes, the clock and the identity. */
export class Chooser {
  sensors: SensorChoice;
  private readonly decided = new WeakMap<RecordType, Decided>();
  private held: Held[] = [];
  private wanted = 0;

  constructor(
    private readonly out: Collector,
    private readonly context: ReadingContext,
  ) {
    this.sensors = new SensorChoice(out, context.isFile);
  }

  push(type: RecordType, cells: Cell[], line: number = this.out.line): void {
    const isNew = !this.decided.has(type);
    if (!isNew && this.held.length === 0) return this.emit({ type, cells, line });
    if (isNew) this.wanted = Math.max(this.wanted, this.evidenceFor(type));
    if (this.held.push({ type, cells, line }) >= this.wanted) this.settle();
  }

  /** The choice for a type whose every record gives a reading as it stands, so that a reader may skip the chooser. */
  plainChoiceFor(type: RecordType): Choice | undefined {
    const { emitter, unchecked } = this.decided.get(type) ?? {};
    const isSettled = typeof emitter === 'object' && !unchecked && this.held.length === 0;
    return isSettled && emitter.isPlain ? emitter.choice : undefined;
  }

  /** Decides with what there is. */
  settle(): void {
    const held = this.held.splice(0);
    this.wanted = 0;
    for (const type of new Set(held.map((record) => record.type))) {
      const rows = held.filter((record) => record.type === type).map(({ cells }) => cells);
      if (!this.decided.has(type)) this.decide(type, rows);
    }
    this.shareSource(held);
    // The best sensor is known before any other can slip a reading in.
    for (const { type, cells } of held) {
      const { emitter } = this.decided.get(type) as Decided;
      if (typeof emitter === 'object') emitter.offer(cells);
    }
    for (const record of held) this.emit(record);
  }

  /** What follows has a new header, and is decided anew. */
  startAfresh(): void {
    this.settle();
    this.sensors = new SensorChoice(this.out, this.context.isFile);
  }

  end(): void {
    this.settle();
    this.sensors.reportIfNone();
  }

  /** A field that tells sensors apart does so too in records of a rarer type, which are too few to show it. */
  private shareSource(held: readonly Held[]): void {
    const types = [...new Set(held.map(({ type }) => type))];
    const emitters = types
      .map((type) => this.decided.get(type)?.emitter)
      .filter((emitter) => typeof emitter === 'object');
    const source = emitters.find(({ choice }) => choice.source?.isVaried)?.choice.source;
    if (source?.column.name) for (const emitter of emitters) emitter.adopt(source);
  }

  private evidenceFor(type: RecordType): number {
    const { lookahead } = this.context;
    if (isPositional(type) && !this.context.columns) return Math.max(lookahead, RECORDS_TO_JUDGE);
    return lookahead;
  }

  private decide(type: RecordType, rows: Cell[][]): void {
    const choice = choose(type, rows, this.context);
    const emitter =
      typeof choice === 'string' ? choice : new RecordEmitter(type, choice, this, this.out, this.context);
    const isOpen = rows.length < RECORDS_TO_CHECK && type.fields.length > 3;
    this.decided.set(type, { emitter, unchecked: isOpen ? [] : undefined });
  }

  private emit({ type, cells, line }: Held): void {
    const decided = this.decided.get(type) as Decided;
    const { emitter, unchecked } = decided;
    if (typeof emitter === 'string') return this.refuse(type, emitter);
    if (unchecked?.push(cells) === RECORDS_TO_CHECK) {
      decided.unchecked = undefined;
      const better = choose(type, unchecked, this.context);
      if (typeof better === 'object' && better.source?.isVaried) emitter.splitBy(better.source);
    }
    emitter.emit(cells, line);
  }

  /** Records under a name of their own are another sensor's, and no fault. */
  private refuse({ stated }: RecordType, why: string): void {
    if (stated.sensor) this.sensors.ignore(stated.sensor);
    else this.out.reject('no-acceleration', why);
  }
}
