import type { Message } from '../../../src/messages/index.js';

/** Where in the log a message came from. A repeat has the same values, but for `lease`. */
export interface FleetMark {
  partition: number;
  /** When that partition's log was made, in milliseconds since 1970. A new log counts from 1 again. */
  epoch: number;
  sequence: number;
  /** Counts the messages that one entry of the log gave. */
  index: number;
  lease: number;
}

export type FleetMessage = Message & { fleet: FleetMark };
