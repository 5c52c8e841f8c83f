import { flag, list, natural, number, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import type { Sensing } from './meter.js';

interface State {
  /** While learning: the moments, their mean rate, how many were patchy, and whether a reading was ever repeated for long. */
  moments: number;
  rate: number;
  patchy: number;
  hasRepeated: boolean;
  /** The directions of gravity that were learned, as unit vectors. */
  postures: number[][];
  /** The latest reading, when it first came, for how many seconds it has stood, and how often it has come again. */
  reading: number[];
  since: number;
  stood: number;
  repeats: number;
  /** The smallest change that an axis has made. */
  resolution: number;
}

const STATE = record<State>({
  moments: natural,
  rate: number,
  patchy: natural,
  hasRepeated: flag,
  postures: list(list(number, 3)),
  reading: list(number, 3),
  since: number,
  stood: number,
  repeats: natural,
  resolution: number,
});

/** A coarse sensor at rest may repeat 1 g for a while. No working one repeats anything else. */
const REPEATING = { seconds: 1, repeats: 10 };
const DEAD = { seconds: 0.2, repeats: 5 };
/** In g. A sensor with steps this large may hide its own noise in them. */
const COARSE = 0.003;
/** In g: how far a mean reading may be from 1 g, and still be gravity. */
const GRAVITY_SLACK = 0.3;
/** Against the learned rate: where it hears too little, where it may mishear, and where it hears more than was learned. */
const RATES = { blind: 0.75, doubtful: 0.9, faster: 1.33 };
/** In degrees: what counts as turned, and as another posture. */
const TURNED = 15;
const POSTURE_SPACING = 5;
/** A sensor that took more postures than this moves freely, and cannot be said to have turned. */
const MOST_POSTURES = 100;

function directionOf(gravity: readonly number[]): number[] | undefined {
  const size = Math.hypot(...gravity);
  return Math.abs(size - 1) <= GRAVITY_SLACK ? gravity.map((value) => value / size) : undefined;
}

/** What is usual for the sensor, as the baseline is for the machine: its rate, its posture and its noise. */
export class SensorHabits extends Stateful<State> {
  constructor() {
    const learned = { moments: 0, rate: 0, patchy: 0, hasRepeated: false, postures: [] };
    super(
      {
        ...learned,
        reading: [0, 0, 0],
        since: 0,
        stood: 0,
        repeats: 0,
        resolution: Number.POSITIVE_INFINITY,
      },
      STATE,
    );
  }

  /** The learned rate, or 0 before the first moment. */
  get rate(): number {
    return this.state.rate;
  }

  /** While learning, a coarse sensor that repeats 1 g may simply be at rest. */
  get isUnfitToLearn(): boolean {
    return this.state.resolution < COARSE ? this.isFrozen : this.isDead;
  }

  /** It is dead, or it repeats a reading though it always had noise. */
  get isFrozen(): boolean {
    const { moments, hasRepeated } = this.state;
    return this.isDead || (this.hasStood(REPEATING) && moments > 0 && !hasRepeated);
  }

  read(t: number, x: number, y: number, z: number): void {
    const { state } = this;
    const { reading } = state;
    if (x === reading[0] && y === reading[1] && z === reading[2]) {
      if (state.repeats++ === 0) state.since = t;
      state.stood = t - state.since;
      return;
    }
    this.noteChange(x - reading[0]);
    this.noteChange(y - reading[1]);
    this.noteChange(z - reading[2]);
    reading[0] = x;
    reading[1] = y;
    reading[2] = z;
    state.repeats = 0;
  }

  learn({ rate, isPatchy, gravity }: Sensing): void {
    const { state } = this;
    state.rate += (rate - state.rate) / ++state.moments;
    state.patchy += Number(isPatchy);
    state.hasRepeated ||= this.hasStood(REPEATING);
    this.addPosture(gravity);
  }

  addPosture(gravity: readonly number[]): void {
    const { postures } = this.state;
    const direction = directionOf(gravity);
    if (direction && postures.length <= MOST_POSTURES && this.angleTo(direction) > POSTURE_SPACING)
      postures.push(direction);
  }

  /** How far gravity points from every learned posture. Above 1 is turned. It is 0 where gravity cannot tell. */
  turn({ gravity }: Sensing): number {
    const { length } = this.state.postures;
    const direction = directionOf(gravity);
    return direction && length > 0 && length <= MOST_POSTURES ? this.angleTo(direction) / TURNED : 0;
  }

  isTooSlow({ rate }: Sensing): boolean {
    return rate < RATES.blind * this.state.rate;
  }

  isFaster({ rate }: Sensing): boolean {
    return this.state.moments > 0 && rate > RATES.faster * this.state.rate;
  }

  /** Whether it loses readings otherwise than while learning, so that a change in the spectrum may be its own doing. */
  isDoubtful({ rate, isPatchy }: Sensing): boolean {
    const { state } = this;
    return rate < RATES.doubtful * state.rate || isPatchy !== state.patchy > state.moments / 2;
  }

  /** It repeats a reading that no sensor at rest would have, such as zeros. */
  private get isDead(): boolean {
    return this.hasStood(DEAD) && !directionOf(this.state.reading);
  }

  private hasStood({ seconds, repeats }: typeof DEAD): boolean {
    return this.state.repeats >= repeats && this.state.stood >= seconds;
  }

  private noteChange(change: number): void {
    if (change !== 0) this.state.resolution = Math.min(this.state.resolution, Math.abs(change));
  }

  private angleTo([x, y, z]: readonly number[]): number {
    const cosines = this.state.postures.map((posture) => x * posture[0] + y * posture[1] + z * posture[2]);
    return (Math.acos(Math.min(1, Math.max(-1, ...cosines))) * 180) / Math.PI;
  }
}
