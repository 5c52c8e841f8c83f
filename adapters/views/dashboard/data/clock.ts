import type { StatusMessage } from '../../../../src/messages/index.js';
import { timeOf } from '../../words.js';

let hasNoZone = false;

/** The page shows one stream at a time, and so has one clock. */
export function setClock(status: StatusMessage | undefined): void {
  hasNoZone = status?.detected.hasNoZone === true;
}

export function clockOf(t: number, decimals: number = 0): string {
  return timeOf(t, { decimals, hasNoZone });
}
