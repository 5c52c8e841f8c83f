import { flag, number, oneOf, optional, record } from '../../state/shape.js';
import { Composite } from '../../state/stateful.js';
import { type Detector, stridesOf } from './detector.js';
import { isFlung } from './leg-signs.js';
import type { Motion } from './motion.js';
import { BODY, FOOT, SHIN } from './placements.js';
import { Rhythm } from './rhythm.js';
import type { Stride } from './stride.js';
import { StrideFollower } from './stride-follower.js';

const RHYTHMS = ['body', 'foot', 'shin'] as const;
const FOLLOWERS = ['bodyByStride', 'legByStride'] as const;
type RhythmName = (typeof RHYTHMS)[number];
type Name = RhythmName | (typeof FOLLOWERS)[number];

interface State {
  /** The one that last gave a strike that counted. */
  leader: Name | undefined;
  /** From -1, where all recent strides were a body's, to 1, where all were a leg's. */
  legEvidence: number;
  isFlung: boolean;
  /** For each rhythm, the share of the recent time in which its strikes matched the stride. */
  fit: Record<RhythmName, number>;
}

const STATE = record<State>({
  leader: optional(oneOf<Name>(...RHYTHMS, ...FOLLOWERS)),
  legEvidence: number,
  isFlung: flag,
  fit: record<State['fit']>({ body: number, foot: number, shin: number }),
});

/** For each measured stride: how far it moves the evidence, and each fit. */
const EVIDENCE_RATE = 0.1;
const FIT_RATE = 0.02;
/** The logarithm of the ratio within which two strides match. */
const SAME_STRIDE = 0.2;
const LEAST_FIT = { toKeepTheLead: 0.6, toTakeIt: 0.8 };
/** Longer than a turn, in which a foot moves much as a body does. */
const FLUNG_SECONDS = 6;
/** A flung sensor counts as on a leg from the first step, until several strides say otherwise. */
const FLUNG_EVIDENCE = 0.6;
/** A trouser pocket shows signs of both places, and must not change sides with each stride. */
const EVIDENCE_TO_MOVE = 0.2;

/**
 * All the ways to find strikes, and the choice among them. They all listen all the time, so that the right one already
 * has the first steps when it becomes known. A rhythm times a strike better, so it leads as long as it fits the stride.
 */
export class Detectors extends Composite<State> {
  protected readonly parts: Record<RhythmName, Rhythm> & Record<Name, Detector>;
  private readonly all: Detector[];

  constructor(private readonly motion: Motion) {
    super({ leader: undefined, legEvidence: 0, isFlung: false, fit: { body: 1, foot: 1, shin: 1 } }, STATE);
    this.parts = {
      body: new Rhythm(BODY, motion),
      foot: new Rhythm(FOOT, motion),
      shin: new Rhythm(SHIN, motion),
      bodyByStride: new StrideFollower(BODY, motion),
      legByStride: new StrideFollower(SHIN, motion),
    };
    this.all = Object.values(this.parts);
  }

  get leader(): Detector {
    return this.parts[this.state.leader ?? 'body'];
  }

  /** Takes a stride as evidence of where the sensor is, and of which rhythms follow the gait. */
  weigh({ length, isOfALeg }: Stride): void {
    const { state } = this;
    state.legEvidence += EVIDENCE_RATE * ((isOfALeg ? 1 : -1) - state.legEvidence);
    const matches = (own: number): boolean => Math.abs(Math.log(own / length)) < SAME_STRIDE;
    for (const name of RHYTHMS) {
      const rhythm = this.parts[name];
      const fits = rhythm.isGait && stridesOf(rhythm).slice(-2).every(matches);
      state.fit[name] += FIT_RATE * (Number(fits) - state.fit[name]);
    }
  }

  /** Shows all of them the newest sample. Returns whether the leader, which may be a new one, has a gait's strikes to count. */
  observe(stride: Stride | undefined): boolean {
    const { state, motion, parts } = this;
    let hasNews = false;
    for (const detector of this.all) hasNews = detector.observe(stride?.length) || hasNews;
    if (!hasNews || !this.all.some(({ isGait }) => isGait)) return false;
    state.isFlung = isFlung(motion, FLUNG_SECONDS * motion.rate) ?? state.isFlung;
    const candidates = this.candidates();
    // Without a stride, as in the first steps of a bout, nothing speaks against any of them.
    const trusted = candidates.filter((name) => this.isTrusted(name)).slice(0, 1);
    const leader = (stride ? trusted : [...trusted, ...candidates]).find((name) => parts[name].isGait);
    state.leader = leader ?? state.leader;
    return leader !== undefined;
  }

  interrupt(): void {
    for (const detector of this.all) detector.interrupt();
  }

  /** Those for the place where the sensor seems to be, the best first. */
  private candidates(): Name[] {
    const { leader, legEvidence, isFlung } = this.state;
    const towardsTheLeader =
      this.leader.placement.strikesPerStride === 1 ? EVIDENCE_TO_MOVE : -EVIDENCE_TO_MOVE;
    const isOnALeg = legEvidence + (isFlung ? FLUNG_EVIDENCE : 0) + (leader ? towardsTheLeader : 0) > 0;
    if (!isOnALeg) return ['body', 'bodyByStride'];
    return isFlung ? ['foot', 'shin', 'legByStride'] : ['shin', 'legByStride'];
  }

  private isTrusted(name: Name): boolean {
    const { fit, leader = name } = this.state;
    const own: Partial<Record<Name, number>> = fit;
    return (own[name] ?? 1) > (name === leader ? LEAST_FIT.toKeepTheLead : LEAST_FIT.toTakeIt);
  }
}
