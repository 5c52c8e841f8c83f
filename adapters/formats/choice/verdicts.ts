import type { Standing } from '../../../src/messages/samples.js';

const MOST_PASSED_OVER = 8;
const LONGEST_NAMES = 120;

/** What the chooser has to say for itself. */
export class Verdicts {
  /** Guesses that a person should hear of. Each names the flag that settles it. */
  readonly doubts: string[] = [];
  readonly passedOver: string[] = [];

  doubt(message: string): void {
    this.doubts.push(message);
  }

  /** With no names to go by, the values have left no other choice. */
  standing(isNamed: boolean): Standing {
    if (this.doubts.length > 0) return 'guessed';
    return isNamed ? 'stated' : 'borne-out';
  }

  passOver(names: string, why: string): void {
    const shown = names.length > LONGEST_NAMES ? `${names.slice(0, LONGEST_NAMES)}…` : names;
    if (this.passedOver.length < MOST_PASSED_OVER) this.passedOver.push(`${shown}: ${why}`);
  }
}
