import type { WarningCode } from '../messages/codes.js';
import { messageOf, type Notice } from '../messages/errors.js';

export type Warn = (warning: Notice<WarningCode>) => void;

/** Keeps the faults of one model or analysis its own, and reports the first. */
export class Guard {
  private hasFaulted = false;

  /** `subject` opens the warning, as in "The model chmm". */
  constructor(
    private readonly code: WarningCode,
    private readonly subject: string,
    private readonly warn: Warn,
  ) {}

  /** Undefined if the work throws. */
  attempt<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      this.fault(error);
      return undefined;
    }
  }

  fault(error: unknown): void {
    if (this.hasFaulted) return;
    this.hasFaulted = true;
    this.warn({
      code: this.code,
      message: `${this.subject} failed, and the rest goes on: ${messageOf(error)}`,
    });
  }
}
