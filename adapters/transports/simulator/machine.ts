import { Random } from '../../../src/helpers/random.js';
import { SIMULATED_RATE } from './walker.js';

/** Turns a second, as of a four-pole motor on 50 Hz mains. */
const SPEED = 24.3;
/** In g: the shaking at that speed while it is sound, and once it is out of balance. */
const IMBALANCE = { sound: 0.06, faulty: 0.24 };
const GROWTH_SECONDS = 3;
const NOISE = 0.012;

/** A simulated sensor on a pump, which goes out of balance after a while, and may be repaired. */
export class Machine {
  private readonly random: Random;
  private readonly fault: [from: number, to: number];
  private samples = 0;
  private angle = 0;
  private load = 0;
  private imbalance = IMBALANCE.sound;

  /** `fault` and `repair` are in seconds from the start. */
  constructor(seed: number, fault: number, repair: number) {
    this.random = new Random(seed);
    this.fault = [fault, repair];
  }

  /** The next sample in g: x and z across the shaft, with z up, and y along it. */
  next(): [x: number, y: number, z: number] {
    const { random, fault } = this;
    const t = this.samples++ / SIMULATED_RATE;
    const wanted = t >= fault[0] && t < fault[1] ? IMBALANCE.faulty : IMBALANCE.sound;
    this.imbalance += (wanted - this.imbalance) / ((GROWTH_SECONDS * SIMULATED_RATE) / 3);
    this.load = 0.999 * this.load + 0.002 * random.normal();
    this.angle += (2 * Math.PI * SPEED * (1 - 0.02 * this.load)) / SIMULATED_RATE;
    const { angle } = this;
    const shake = this.imbalance * (1 + this.load);
    const belt = 0.015 * Math.sin(0.37 * angle);
    return [
      shake * Math.cos(angle) + belt + NOISE * random.normal(),
      0.02 * Math.sin(2 * angle) + NOISE * random.normal(),
      1 + 0.6 * shake * Math.sin(angle) + belt + NOISE * random.normal(),
    ];
  }
}
