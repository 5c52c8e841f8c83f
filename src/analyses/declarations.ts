// What an analysis offers. Tables, metrics, brokers, the timeline and the terminal read this, and name no analysis.
import type { Command, StreamState } from '../messages/samples.js';

/** What an analysis adds to the product's interface. Use `never` for no event or message, and `object` for no fields. */
export interface Offer {
  /** Its options of `forecast`, as a program gives them. */
  options: object;
  /** The same, once checked. */
  settings: object;
  event: { kind: string };
  /** Sent once a hop, without the fields that every message has. */
  message: { type: string };
  /** Its fields of `status`. */
  status: object;
  /** What it marks on the timeline, if anything. */
  mark?: { kind: string };
}

/** A `status` message, as far as one analysis knows it. Its own fields are absent while it does not run. */
export type StatusOf<Own extends Offer> = Partial<Own['status']> & { t: number; state: StreamState };
export type ReportOf<Own extends Offer> = Own['message'] & { t: number };

/** A value of the status that is worth watching. It appears wherever it has an entry. */
export interface Gauge<Own extends Offer = Offer> {
  /** Undefined while the analysis does not run, and null while it has no value. */
  read(this: void, status: StatusOf<Own>): number | boolean | string | null | undefined;
  /**
   * For `/metrics`, where `kinecast_` comes before the name. One that ends in `_total` never falls. A text
   * has a series for each of its `values`, under a label that is the gauge's key.
   */
  metric?: { name: string; help: string; values?: readonly string[] };
  /** For Home Assistant. A `problem` is true or false, and a `total` never falls. `otherwise` stands in for no value. */
  entity?: {
    name: string;
    kind: 'measurement' | 'total' | 'text' | 'problem';
    unit?: string;
    otherwise?: number;
  };
  trend?: Trend;
}

/** A lane of the timeline. */
export interface Trend {
  name: string;
  /** The lane is at least this high. */
  least: number;
  decimals: number;
  /** Above this line is trouble, so several seconds are summed up by their highest value, and not by their mean. */
  limit?: number;
}

/** Something that happened at `t`. Its `seconds` are null while it lasts. */
export type Marked<Body> = Body & { t: number; seconds: number | null };

/** One stream's timeline. */
export interface MarkBoard<Body> {
  /** In seconds. */
  readonly horizon: number;
  /** The mark may still be changed afterwards, as when it ends. */
  add(mark: Marked<Body>): void;
  /** Keeps the signal around a moment that may yet get a mark. */
  favour(t: number): void;
}

export interface Marker<Own extends Offer> {
  hearEvent?(event: Own['event'] & { t: number }): void;
  hearStatus?(status: StatusOf<Own>): void;
}

export interface Marks<Own extends Offer> {
  kind: NonNullable<Own['mark']>['kind'];
  name: string;
  /** The signal around such a mark is the last to be forgotten. */
  isUrgent?: boolean;
  /** `length` is its duration in words, once it is over. */
  describe(mark: NonNullable<Own['mark']>, length: string | undefined): string;
  open(board: MarkBoard<NonNullable<Own['mark']>>): Marker<Own>;
}

/** An empty cell is a value that is not known. */
export type Cell = string | number | null | undefined;

/** The table that `--to FILE.csv` writes when `--emit` names the analysis's message. */
export interface Rows<Own extends Offer> {
  /** What its rows are, in the plural. */
  name: string;
  /** They follow the column `stream`. */
  columns: readonly string[];
  /** Called for each stream, and anew after each gap or restart. */
  open(): { rowsOf(report: ReportOf<Own>): Cell[][] };
}

export interface Sentence {
  text: string;
  isUrgent?: boolean;
}

type FieldOf<Event> = Event extends unknown ? Exclude<keyof Event, 'kind'> & string : never;

export interface Declarations<Own extends Offer> {
  /** The fields of its events. Each is a column in the table of events. */
  readonly eventFields: readonly (Offer extends Own ? string : FieldOf<Own['event']>)[];
  /** Its analyser has `read`, for the sender's own readings. While it is on, `--record` keeps those. */
  readonly needsOwnRate?: boolean;
  readonly rows?: Rows<Own>;
  /** By their keys in `/timeline` and in the summary for Home Assistant. */
  readonly gauges?: Readonly<Record<string, Gauge<Own>>>;
  readonly marks?: Marks<Own>;
  /** The fields of its message that list times. A server remembers them, for `/excerpt`. */
  readonly times?: readonly string[];
  /** What a person can tell a stream, by HTTP, by MQTT or with a button. */
  readonly commands?: {
    /** The label of each command's button. Its name must also be added to `Commands`. */
    labels: Partial<Record<Command, string>>;
    /** Why they cannot be taken while the analysis is off, and a flag that would turn it on. */
    whenOff: { why: string; example: string };
  };
  /** What a broker keeps at `PREFIX/STREAM/NAME`. It is sent whenever its `state` or its `cause` changes. */
  retained?(this: void, status: StatusOf<Own>): { state: string; cause?: string } | undefined;
  /** A line for the terminal. `latest` is its newest message, where that is at hand. */
  describe?(status: StatusOf<Own>, latest?: ReportOf<Own>): Sentence | undefined;
}
