// What each worker thread runs: the engine, from samples on, for each remote stream.
import { parentPort, workerData } from 'node:worker_threads';
import { resolveForecastOptions } from '../../../src/engine/forecast-options.js';
import { ModelTimer } from '../../../src/engine/shedding.js';
import type { SampleStage } from '../../../src/engine/stream.js';
import { resolveEvaluateOptions, StreamEvaluator } from '../../../src/engine/stream-evaluator.js';
import { StreamForecaster } from '../../../src/engine/stream-forecaster.js';
import { messageOf } from '../../../src/messages/errors.js';
import { MESSAGE_TYPES, type Message } from '../../../src/messages/index.js';
import { loadModelFile } from '../model-files.js';
import { threadMicros } from './cpu-clock.js';
import { ForecastPacker } from './packed-forecast.js';
import type { Command, Opening, Post, Reply, Step } from './protocol.js';

const packer = new ForecastPacker();
const timer = new ModelTimer(() => performance.now() / 1000);
const ownModels = (await Promise.all((workerData as string[]).map(loadModelFile))).map(({ model }) => model);

class StreamRunner {
  private stage: (SampleStage & { save?(): unknown }) | undefined;
  private results: unknown[] = [];
  private current: Extract<Step, { type: 'item' }> | undefined;
  private readonly shedding: { pausedModels: readonly string[] | undefined; timer: ModelTimer } = {
    pausedModels: undefined,
    timer,
  };

  constructor(private readonly opening: Opening) {}

  /** A fault ends this stream, and not the thread. */
  run(step: Step): Omit<Reply, 'id'> {
    const results: unknown[] = [];
    this.results = results;
    try {
      this.stage ??= this.open();
      if (step.type === 'save') return { results, saved: this.stage.save?.() };
      if (step.type === 'end') {
        this.stage.end();
      } else {
        this.current = step;
        this.shedding.pausedModels = step.pausedModels;
        timer.isOn = step.pausedModels !== undefined;
        this.stage.push(step.item);
      }
      return { results };
    } catch (error) {
      return { results, failure: messageOf(error) };
    }
  }

  private open(): SampleStage {
    const { job, format, saved, primed } = this.opening;
    this.opening.saved = this.opening.primed = undefined;
    if (job.operator === 'evaluate') {
      const settings = resolveEvaluateOptions({ ...job.options, ownModels, cpuMicros: threadMicros });
      return new StreamEvaluator(format, settings, (evaluation) => this.results.push(evaluation));
    }
    const settings = resolveForecastOptions({
      ...job.options,
      ownModels,
      emit: MESSAGE_TYPES,
      isWanted: (type) => this.current?.wanted.includes(type) ?? false,
      shouldSkip: () => this.current?.skips ?? false,
      shedding: this.shedding,
    });
    const message = (made: Message): void => {
      this.results.push(made.type === 'forecast' ? packer.pack(made) : made);
    };
    const forecaster = new StreamForecaster(format, settings, { message }, primed);
    if (saved) forecaster.restore(saved);
    return forecaster;
  }
}

/** Replies go back at least this often, so that a long list of commands holds no forecast up. */
const LONGEST_HOLD_MS = 2;

const runners = new Map<number, StreamRunner>();

function post(replies: Reply[], work: Post['work']): void {
  const curves = packer.take();
  const costs = timer.takeCosts();
  parentPort?.postMessage({ replies, curves, work, ...(costs.size > 0 && { costs }) } satisfies Post, [
    curves.buffer,
  ]);
}

parentPort?.on('message', (commands: Command[]) => {
  const replies: Reply[] = [];
  let [heldSince, samples] = [performance.now(), 0];
  const send = (): void => {
    post(replies.splice(0), { samples, seconds: (performance.now() - heldSince) / 1000 });
    [heldSince, samples] = [performance.now(), 0];
  };
  for (const command of commands) {
    const { id } = command;
    const runner = runners.get(id);
    if (command.type === 'open') runners.set(id, new StreamRunner(command));
    else if (command.type === 'close') runners.delete(id);
    else if (runner) replies.push({ id, ...runner.run(command) });
    if (command.type === 'item' && command.item.type === 'samples') samples += command.item.x.length;
    if (performance.now() - heldSince >= LONGEST_HOLD_MS) send();
  }
  if (replies.length > 0) send();
});
