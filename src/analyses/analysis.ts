import type { Parameter } from '../helpers/parameters.js';
import type { WarningCode } from '../messages/codes.js';
import type { Notice } from '../messages/errors.js';
import type { Command } from '../messages/samples.js';
import type { Prediction } from '../scoring/prediction.js';
import type { History } from '../signal/history.js';
import type { Part } from '../state/checkpoint.js';
import type { Declarations, Offer } from './declarations.js';

/** The model that analyses watch: `ensemble` if it runs, and else the first. */
export interface LeadModel {
  readonly name: string;
  /** The prediction whose first `steps` have just come true, if there is one. */
  justReached(steps: number): Prediction | undefined;
}

export interface AnalysisContext<Own extends Offer> {
  readonly rate: number;
  /** In samples. */
  readonly hop: number;
  readonly horizon: number;
  /** The share of true values that a band or an interval should hold. */
  readonly level: number;
  /** It already holds a sample when the analysis observes it. */
  readonly history: History;
  readonly lead: LeadModel;
  announce(event: Own['event']): void;
  warn(warning: Notice<WarningCode>): void;
}

/** One analysis of one stream. Times are stream times in seconds. */
export interface Analyser<Own extends Offer> extends Part {
  /** Takes one of the sender's own readings, in g, neither resampled nor clipped. It comes before the first sample at or after it. */
  read?(t: number, x: number, y: number, z: number): void;
  observe(t: number): void;
  /** The next sample does not join on to the last. */
  interrupt?(): void;
  /** Called at each hop, whether or not anyone takes the message. */
  report?(t: number): Own['message'] | undefined;
  status?(): Own['status'];
  /** Hears only of the commands that its analysis declares. */
  obey?(command: Command): void;
  /** All so far was a primer, which has ended in a break. What was learned stays, and what was counted or judged goes. */
  endPrimer?(): void;
  /** The stream is ending, and a later run may go on from its state. What is announced here is not announced again there. */
  beforeLastSave?(): void;
  /** The stream is over. */
  end?(): void;
}

/** Says what samples and forecasts mean. A row of the table in `table.ts`. */
export interface Analysis<Own extends Offer = Offer> extends Declarations<Own> {
  readonly name: string;
  /** The type of what its analyser reports, as `emit` names it. Such an analysis runs only once someone wants that. */
  readonly messageType?: Own['message']['type'];
  /** Each becomes an option, a flag, a variable and a key of the configuration file. `argument` is for the help. */
  readonly settings: {
    [Key in keyof Own['settings']]: { argument: string; value: Parameter<Own['settings'][Key]> };
  };
  /** The setting without which it is off. It then costs nothing, and what it had saved is kept. */
  readonly turnedOnBy?: string;
  /** Its state is kept when a stream ends for being idle, even with no state folder. */
  readonly outlastsStream?: boolean;
  create(context: AnalysisContext<Own>, settings: Own['settings']): Analyser<Own>;
}
