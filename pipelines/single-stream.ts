import { KinecastError } from '../src/messages/errors.js';
import { quote } from '../src/helpers/text.js';

/** Two sensors in one history would be a silent misread, so an operator refuses a second stream. */
export function requireSameStream(first: string, next: string): void {
  if (first === next) return;
  throw new KinecastError(
    'mixed-streams',
    `The source has more than one stream (${quote(first)} and ${quote(next)}); wrap the operators in perStream().`,
  );
}
