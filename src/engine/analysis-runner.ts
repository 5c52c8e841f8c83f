import type { Analyser, Analysis, AnalysisContext } from '../analyses/analysis.js';
import type { Offer } from '../analyses/declarations.js';
import {
  type AnalysisEvent,
  type AnalysisReport,
  type AnalysisStatus,
  takesCommand,
} from '../analyses/index.js';
import { quote } from '../helpers/text.js';
import type { MessageType } from '../messages/index.js';
import type { Command } from '../messages/samples.js';
import { type Checkpoint, type CheckpointReader, savePart } from '../state/checkpoint.js';
import type { ChosenAnalysis } from './forecast-options.js';
import { Guard } from './guard.js';
import type { Reporter } from './reporter.js';

export function analysisPartName({ name }: { name: string }): string {
  return `analysis ${name}`;
}

/** One analysis on one stream. Its faults stay its own. */
class GuardedAnalysis {
  readonly analysis: Analysis;
  readonly partName: string;
  /** One that sends messages sleeps until someone wants them, and then stays awake. */
  readonly messageType: MessageType | undefined;
  readonly guard: Guard;
  isAwake = false;
  /** While it sleeps it has none, or the one that was restored. */
  analyser: Analyser<Offer> | undefined;
  private readonly create: () => Analyser<Offer>;

  constructor(
    { analysis, settings, isOn }: ChosenAnalysis,
    context: AnalysisContext<Offer>,
    reporter: Reporter,
  ) {
    this.analysis = analysis;
    this.partName = analysisPartName(analysis);
    this.messageType = isOn ? (analysis.messageType as MessageType | undefined) : undefined;
    this.guard = new Guard('analysis-failed', `The analysis ${analysis.name}`, reporter.warn);
    this.create = () => analysis.create(context, settings);
    if (isOn && this.messageType === undefined) this.wake();
  }

  wake(): void {
    this.analyser ??= this.create();
    this.isAwake = true;
  }

  attempt<Result>(work: (analyser: Analyser<Offer>) => Result): Result | undefined {
    const { analyser } = this;
    return analyser && this.guard.attempt(() => work(analyser));
  }

  restore(reader: CheckpointReader): void {
    if (!this.isAwake && !reader.has(this.partName)) return;
    const analyser = this.create();
    if (reader.restore(this.partName, analyser)) this.analyser = analyser;
  }
}

/** The analyses of one stream. The table's types say what each gives, so here their output is only passed on. */
export class AnalysisRunner {
  private readonly all: GuardedAnalysis[];

  constructor(
    analyses: readonly ChosenAnalysis[],
    stream: Omit<AnalysisContext<Offer>, 'announce' | 'warn'>,
    private readonly reporter: Reporter,
  ) {
    const context: AnalysisContext<Offer> = {
      ...stream,
      announce: (event) => reporter.announce(event as AnalysisEvent),
      warn: reporter.warn,
    };
    this.all = analyses.map((chosen) => new GuardedAnalysis(chosen, context, reporter));
  }

  /** Called before each block of samples. To one that sleeps through the block, it is a break. */
  wakeWanted(): void {
    for (const analysis of this.all) {
      if (analysis.isAwake) continue;
      if (analysis.messageType && this.reporter.isWanted(analysis.messageType)) analysis.wake();
      else analysis.attempt((analyser) => analyser.interrupt?.());
    }
  }

  /** Those that are awake, and take the sender's own readings. */
  get readers(): Analysis[] {
    return this.all
      .filter(({ isAwake, analysis }) => isAwake && analysis.needsOwnRate)
      .map(({ analysis }) => analysis);
  }

  /** Hands over the readings from an index on and up to a time, and gives the index of the next. */
  read(readings: readonly number[], from: number, until: number): number {
    let to = from;
    while (to < readings.length && readings[to] <= until) to += 4;
    for (const { isAwake, analyser, guard } of this.all) {
      if (!isAwake || !analyser?.read) continue;
      try {
        for (let at = from; at < to; at += 4)
          analyser.read(readings[at], readings[at + 1], readings[at + 2], readings[at + 3]);
      } catch (error) {
        guard.fault(error);
      }
    }
    return to;
  }

  observe(t: number): void {
    for (const { isAwake, analyser, guard } of this.all) {
      // This runs for every sample, so it does without the closure that `attempt` takes.
      try {
        if (isAwake) analyser?.observe(t);
      } catch (error) {
        guard.fault(error);
      }
    }
  }

  interrupt(): void {
    for (const analysis of this.all) analysis.attempt((analyser) => analyser.interrupt?.());
  }

  report(t: number): void {
    for (const analysis of this.all) {
      const report = analysis.isAwake && analysis.attempt((analyser) => analyser.report?.(t));
      if (report) this.reporter.report(report as AnalysisReport);
    }
  }

  obey(command: Command): void {
    const takers = this.all.filter(({ analysis }) => takesCommand(analysis, command));
    const awake = takers.filter(({ isAwake }) => isAwake);
    for (const taker of awake) taker.attempt((analyser) => analyser.obey?.(command));
    if (awake.length > 0) return;
    const why = takers[0]?.analysis.commands?.whenOff.why ?? 'no analysis takes it';
    const message = `The command ${quote(command)} was ignored, since ${why}.`;
    this.reporter.warn({ code: 'cannot-command', message });
  }

  endPrimer(): void {
    for (const analysis of this.awake) analysis.attempt((analyser) => analyser.endPrimer?.());
  }

  beforeLastSave(): void {
    for (const analysis of this.awake) analysis.attempt((analyser) => analyser.beforeLastSave?.());
  }

  end(): void {
    for (const analysis of this.awake) analysis.attempt((analyser) => analyser.end?.());
  }

  status(): AnalysisStatus {
    return Object.assign(
      {},
      ...this.awake.map((analysis) => analysis.attempt((analyser) => analyser.status?.())),
    );
  }

  save(): Checkpoint['parts'] {
    const parts: Checkpoint['parts'] = {};
    for (const analysis of this.all) {
      const saved = analysis.attempt((analyser) => savePart(analyser));
      if (saved) parts[analysis.partName] = saved;
    }
    return parts;
  }

  restore(reader: CheckpointReader): void {
    for (const analysis of this.all) analysis.restore(reader);
  }

  private get awake(): GuardedAnalysis[] {
    return this.all.filter(({ isAwake }) => isAwake);
  }
}
