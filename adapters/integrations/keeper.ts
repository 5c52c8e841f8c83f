import type { MessageType, StatusMessage } from '../../src/messages/index.js';

/** Keeps retained topics up to date from each status, whatever a sink's filter says. */
export interface Keeper {
  /** The types that must be made for the status to hold what it needs. */
  readonly takes: readonly MessageType[];
  keep(status: StatusMessage): void;
}
