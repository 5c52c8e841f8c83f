import { Random } from '../../../src/helpers/random.js';

export const SIMULATED_RATE = 100;

interface Activity {
  stepsPerSecond: number;
  /** Size of the vertical bounce, and of the jolt when the heel lands, in g. */
  bounce: number;
  jolt: number;
  /** Forward lean in radians. */
  lean: number;
  /** Shortest and longest spell in seconds. */
  lasts: [number, number];
}

const WALK: Activity = { stepsPerSecond: 1.8, bounce: 0.28, jolt: 0.35, lean: 0.05, lasts: [20, 40] };
const OTHERS: Activity[] = [
  { stepsPerSecond: 2.7, bounce: 0.85, jolt: 1.1, lean: 0.18, lasts: [12, 25] },
  { stepsPerSecond: 1.5, bounce: 0.36, jolt: 0.15, lean: 0.25, lasts: [8, 16] },
  { stepsPerSecond: 1.2, bounce: 0.004, jolt: 0, lean: 0, lasts: [3, 8] },
];
const TRAITS = ['stepsPerSecond', 'bounce', 'jolt', 'lean'] as const;
const CHANGE_SECONDS = 0.6;
const NOISE = 0.015;

/**
 * A simulated sensor on the hip of someone who walks, runs, climbs stairs and stands. No two steps
 * have the same length or size, and the left differs from the right.
 */
export class Walker {
  private readonly random: Random;
  private readonly manner = { ...WALK };
  private activity = WALK;
  private secondsLeft = WALK.lasts[0];
  /** How far the current step has come, from 0 to 1. */
  private phase = 0;
  private side = 1;
  private step = { tempo: 1, size: 1, jolt: 1 };
  private size = 1;
  private drift = 0;

  constructor(seed: number) {
    this.random = new Random(seed);
  }

  /** The next sample in g: x forward, y sideways, z up. */
  next(): [x: number, y: number, z: number] {
    this.move(1 / SIMULATED_RATE);
    const { manner, phase, side, size } = this;
    const angle = 2 * Math.PI * phase;
    const sinceHeel = phase / manner.stepsPerSecond;
    const jolt =
      manner.jolt * this.step.jolt * Math.exp(-sinceHeel / 0.06) * Math.sin(2 * Math.PI * 11 * sinceHeel);
    const bounce = manner.bounce * size;
    const up = 1 + bounce * (Math.sin(angle) + 0.3 * Math.sin(2 * angle + 0.8)) + jolt * (1 + 0.25 * side);
    const forward = bounce * (0.55 * Math.sin(angle + 1.9) + 0.2 * Math.sin(3 * angle)) - 0.5 * jolt;
    const sideways =
      side * (bounce * (0.4 * Math.sin(angle / 2) + 0.15 * Math.sin(1.5 * angle)) + 0.3 * jolt);
    const [sin, cos] = [Math.sin(manner.lean), Math.cos(manner.lean)];
    return [this.noisy(forward * cos - up * sin), this.noisy(sideways), this.noisy(forward * sin + up * cos)];
  }

  private move(seconds: number): void {
    this.secondsLeft -= seconds;
    if (this.secondsLeft <= 0) this.changeActivity();
    for (const trait of TRAITS) {
      this.manner[trait] += ((this.activity[trait] - this.manner[trait]) * seconds) / CHANGE_SECONDS;
    }
    this.size += 0.1 * (this.step.size - this.size);
    this.phase += this.manner.stepsPerSecond * this.step.tempo * seconds;
    if (this.phase >= 1) this.beginStep();
  }

  private beginStep(): void {
    const { random } = this;
    this.phase -= 1;
    this.side = -this.side;
    this.drift = 0.95 * this.drift + 0.01 * random.normal();
    this.step = {
      tempo: 1 + this.drift + 0.025 * random.normal(),
      size: 1 + 0.1 * random.normal(),
      jolt: 1 + 0.2 * random.normal(),
    };
  }

  private changeActivity(): void {
    this.activity = this.activity === WALK ? OTHERS[this.random.below(OTHERS.length)] : WALK;
    const [shortest, longest] = this.activity.lasts;
    this.secondsLeft = shortest + (longest - shortest) * this.random.uniform();
  }

  private noisy(value: number): number {
    return value + NOISE * this.random.normal();
  }
}
