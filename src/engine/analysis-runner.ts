import type { Analyser, AnalysisContext, Offer } from '../analyses/analysis.js';
import type { AnalysisEvent, AnalysisReport, AnalysisStatus } from '../analyses/table.js';
import { type Checkpoint, type CheckpointReader, savePart } from '../state/checkpoint.js';
import type { ChosenAnalysis } from './forecast-options.js';
import { Guard } from './guard.js';
import type { Reporter } from './reporter.js';

interface Running {
  partName: string;
  analyser: Analyser<Offer>;
  guard: Guard;
}

/** The analyses of one stream. The table's types say what each gives, so here their output is only passed on. */
export class AnalysisRunner {
  private readonly reporter: Reporter;
  private readonly running: Running[];

  constructor(
    analyses: readonly ChosenAnalysis[],
    stream: Omit<AnalysisContext<Offer>, 'announce'>,
    reporter: Reporter,
  ) {
    const context: AnalysisContext<Offer> = {
      ...stream,
      announce: (event) => reporter.announce(event as AnalysisEvent),
    };
    this.reporter = reporter;
    this.running = analyses.map(({ analysis, settings }) => ({
      partName: `analysis ${analysis.name}`,
      analyser: analysis.create(context, settings),
      guard: new Guard('analysis-failed', `The analysis ${analysis.name}`, reporter.warn),
    }));
  }

  observe(t: number): void {
    for (const { analyser, guard } of this.running) {
      try {
        analyser.observe(t);
      } catch (error) {
        guard.fault(error);
      }
    }
  }

  interrupt(): void {
    for (const { analyser, guard } of this.running) guard.attempt(() => analyser.interrupt?.());
  }

  report(t: number): void {
    for (const { analyser, guard } of this.running) {
      const report = guard.attempt(() => analyser.report?.(t));
      if (report) this.reporter.report(report as AnalysisReport);
    }
  }

  status(): AnalysisStatus {
    return Object.assign(
      {},
      ...this.running.map(({ analyser, guard }) => guard.attempt(() => analyser.status?.())),
    );
  }

  save(): Checkpoint['parts'] {
    const parts: Checkpoint['parts'] = {};
    for (const { partName, analyser, guard } of this.running) {
      const saved = guard.attempt(() => savePart(analyser));
      if (saved) parts[partName] = saved;
    }
    return parts;
  }

  restore(reader: CheckpointReader): void {
    for (const { partName, analyser } of this.running) reader.restore(partName, analyser);
  }
}
