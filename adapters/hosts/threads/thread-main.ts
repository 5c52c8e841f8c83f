// What each worker thread runs: the library's own operators, one for each lane.
import { parentPort } from 'node:worker_threads';
import { map, type OperatorFunction, pipe, Subject, type Subscription } from 'rxjs';
import { evaluate, forecast, type Memory } from '../../../pipelines/index.js';
import type { Resumable } from '../../../pipelines/memory.js';
import { messageOf } from '../../../src/errors.js';
import { MESSAGE_TYPES, type Normalized } from '../../../src/messages.js';
import { toWritten } from '../../formats/message-text.js';
import { threadMicros } from './cpu-clock.js';
import type { Command, Job, Reply, Step } from './protocol.js';

class LaneRunner implements Memory {
  private readonly input = new Subject<Normalized>();
  private readonly subscription: Subscription;
  private outcome: Omit<Reply, 'lane'> = { results: [] };
  private current: Extract<Step, { type: 'item' }> | undefined;
  private saved: unknown;
  private part: Resumable | undefined;

  constructor(job: Job, saved: unknown) {
    this.saved = saved;
    this.subscription = this.input.pipe(this.operatorFor(job)).subscribe({
      next: (result) => this.outcome.results.push(result),
      error: (error: unknown) => {
        this.outcome.failure = messageOf(error);
      },
    });
  }

  run(step: Step): Omit<Reply, 'lane'> {
    this.outcome = { results: [] };
    if (step.type === 'save') this.outcome.saved = this.part?.save() ?? this.saved;
    else if (step.type === 'end') this.input.complete();
    else {
      this.current = step;
      this.input.next(step.item);
    }
    return this.outcome;
  }

  close(): void {
    this.subscription.unsubscribe();
  }

  open<Part extends Resumable>(_stream: string, _name: string, create: () => Part): Part {
    const part = create();
    if (this.saved) part.restore(this.saved as never);
    this.saved = undefined;
    this.part = part;
    return part;
  }

  release(): void {}

  private operatorFor({ operator, options }: Job): OperatorFunction<Normalized, unknown> {
    if (operator === 'evaluate') return evaluate({ ...options, cpuMicros: threadMicros });
    const forecasting = forecast({
      ...options,
      emit: MESSAGE_TYPES,
      isWanted: (type) => this.current?.wanted.includes(type) ?? false,
      shouldSkip: () => this.current?.isOverloaded ?? false,
      memory: this,
    });
    return pipe(
      forecasting,
      map((message) => (message.type === 'forecast' ? toWritten(message) : message)),
    );
  }
}

/** Replies go back at least this often, so that a long list of commands holds no forecast up. */
const LONGEST_HOLD_MS = 2;

const runners = new Map<number, LaneRunner>();

parentPort?.on('message', (commands: Command[]) => {
  const replies: Reply[] = [];
  let heldSince = performance.now();
  for (const command of commands) {
    const { lane } = command;
    const runner = runners.get(lane);
    if (command.type === 'open') {
      runners.set(lane, new LaneRunner(command.job, command.saved));
    } else if (command.type === 'close') {
      runner?.close();
      runners.delete(lane);
    } else if (runner) {
      replies.push({ lane, ...runner.run(command) });
    }
    if (performance.now() - heldSince < LONGEST_HOLD_MS) continue;
    parentPort?.postMessage(replies.splice(0));
    heldSince = performance.now();
  }
  if (replies.length > 0) parentPort?.postMessage(replies);
});
