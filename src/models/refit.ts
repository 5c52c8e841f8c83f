import { copyState } from '../state/copy.js';
import { natural, number, optional, record, type Shape } from '../state/shape.js';

/** Long work, cut into steps. Each `yield` says what the step cost, in units of about a multiply-add. */
export type Work<Result> = Generator<number, Result, void>;

export interface RefitState<Input> {
  running: { input: Input; steps: number; credit: number; pace: number } | undefined;
}

export function refitShape<Input>(input: Shape<Input>): Shape<RefitState<Input>> {
  const running = record({ input, steps: natural, credit: number, pace: number });
  return record<RefitState<Input>>({ running: optional(running) });
}

/** Runs a fit a little with each sample, so that it never pauses the stream and stays deterministic. */
export class Refit<Input, Result> {
  private running: RefitState<Input>['running'];
  private work: Work<Result> | undefined;

  /** `fit` must depend on its input alone, and leave it unchanged. `budget` is the work allowed per sample. */
  constructor(
    private readonly fit: (input: Input) => Work<Result>,
    private readonly budget: number,
  ) {}

  get isRunning(): boolean {
    return this.running !== undefined;
  }

  /** `pace` is the share of the budget that this fit gets. */
  start(input: Input, pace: number = 1): void {
    this.running = { input, steps: 0, credit: 0, pace };
    this.work = this.fit(input);
  }

  /** Does one sample's share, and gives the result if that finishes it. */
  advance(): Result | undefined {
    const { running, work } = this;
    if (!running || !work) return undefined;
    // Cleared meanwhile, so that a fit that throws is not resumed.
    this.running = undefined;
    this.work = undefined;
    for (running.credit += running.pace * this.budget; running.credit > 0; running.steps++) {
      const step = work.next();
      if (step.done) return step.value;
      running.credit -= step.value;
    }
    this.running = running;
    this.work = work;
    return undefined;
  }

  save(): RefitState<Input> {
    return { running: copyState(this.running) };
  }

  /** A generator cannot be saved, so the steps that it had done are done again. */
  restore(saved: RefitState<Input>): void {
    this.running = copyState(saved.running);
    this.work = this.running && this.fit(this.running.input);
    for (let step = 0; step < (this.running?.steps ?? 0); step++) this.work?.next();
  }
}

/** Does all the work at once. */
export function finish<Result>(work: Generator<unknown, Result, void>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}
