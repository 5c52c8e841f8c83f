import type { LeadModel } from '../analyses/analysis.js';
import { leadOf } from '../messages/index.js';
import type { BandSettings } from '../scoring/bands.js';
import type { ModelStatus } from '../scoring/metrics.js';
import type { Outcome } from '../scoring/prediction.js';
import { Scorer } from '../scoring/scorer.js';
import { type Checkpoint, type CheckpointReader, savePart } from '../state/checkpoint.js';
import type { GuardedModel } from './guarded-model.js';
import type { ModelPool } from './model-pool.js';

export interface ScoredModel {
  model: GuardedModel;
  scorer: Scorer;
}

/** The bands and scores of each model that runs by name. */
export class Scoreboard {
  readonly entries: readonly ScoredModel[];
  readonly lead: LeadModel;

  constructor(
    { history, named }: ModelPool,
    private readonly settings: Omit<BandSettings, 'channels'>,
  ) {
    this.entries = named.map((model) => ({ model, scorer: new Scorer(history, settings) }));
    const names = named.map((model) => model.name);
    const name = leadOf(names);
    const leading = this.entries.find(({ model }) => model.name === name);
    this.lead = { name, justReached: (steps) => leading?.scorer.justReached(steps) };
  }

  get hasForecast(): boolean {
    return this.entries.some(({ scorer }) => scorer.status().forecasts > 0);
  }

  /** Scores the forecasts whose truth the newest sample completes. */
  settle(onOutcome: ((outcome: Outcome) => void) | undefined): void {
    for (const { scorer } of this.entries) {
      const outcome = scorer.settle();
      if (outcome) onOutcome?.(outcome);
    }
  }

  interrupt(): void {
    for (const { scorer } of this.entries) scorer.interrupt();
  }

  endPrimer(): void {
    for (const { scorer } of this.entries) scorer.forgetScores();
  }

  status(): Record<string, ModelStatus> {
    return Object.fromEntries(
      this.entries.map(({ model, scorer }) => [model.name, Object.assign(scorer.status(), model.detail())]),
    );
  }

  save(): Checkpoint['parts'] {
    return Object.fromEntries(
      this.entries.map(({ model, scorer }) => [
        partNameOf(model),
        savePart(scorer, this.savedUnder(model)[0]),
      ]),
    );
  }

  restore(reader: CheckpointReader): void {
    for (const { model, scorer } of this.entries)
      reader.restore(partNameOf(model), scorer, ...this.savedUnder(model));
  }

  private savedUnder({ fittingParameters }: GuardedModel): object[] {
    const { horizon, level } = this.settings;
    return fittingParameters.map((parameters) => ({ parameters, horizon, level }));
  }
}

function partNameOf({ name }: GuardedModel): string {
  return `scores of ${name}`;
}
