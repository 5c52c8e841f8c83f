import type { WarningCode } from '../codes.js';
import { messageOf, type Notice } from '../errors.js';

export type Warn = (warning: Notice<WarningCode>) => void;

/** Keeps the faults of one model or analysis its own, and reports the first. */
export class Guard {
  private readonly code: WarningCode;
  private readonly subject: string;
  private readonly warn: Warn;
  private hasFaulted = false;

  /** `subject` opens the warning, as in "The model chmm". */
  constructor(code: WarningCode, subject: string, warn: Warn) {
    this.code = code;
    this.subject = subject;
    this.warn = warn;
  }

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
