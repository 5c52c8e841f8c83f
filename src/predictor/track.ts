import type { Warn } from '../engine/guard.js';
import type { ModelSettings } from '../engine/model-options.js';
import { ModelPool } from '../engine/model-pool.js';
import type { Primer } from '../signal/primer.js';
import { Resampler } from '../signal/resampler.js';
import { Blend, type Estimate, INSTANT } from './blend.js';
import { Outlook } from './outlook.js';
import { type Point, Trail, type Vector } from './trail.js';

/** In g. Nothing is clipped, since the caller's readings are not. */
export const LARGEST_VALUE = 1e12;
/** A step of more than so many of the sender's periods is a hole. A shorter one is bridged by a straight line. */
const HOLE_PERIODS = 2.5;
/** Holes of up to so many seconds, or up to the horizon, are filled. After a longer one the models begin a new run. */
const LONGEST_HOLE = 0.25;
const PERIOD_RATE = 0.01;
/** Each forecast that is asked for is a lesson for the blend. Unasked, it makes one about this often, and so stays ready. */
const IDLE_LESSON_SECONDS = 0.2;
const PRIMER_LESSON_SECONDS = 0.05;
/** About so many may wait for their truth. */
const MOST_LESSONS = 100;
/** It spaces the lessons unevenly. At an even pace they would meet a vibration at one phase only, and misjudge it. */
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
const TRAIL_SECONDS = 1;

/** One sensor's course in seconds and g: the models on their even grid, and the blend on the readings as they came. */
export class Track {
  /** Readings that never came, as judged by the holes. */
  missing = 0;
  /** The usual time between two readings. It follows the sender from where it is set. */
  period = 0;
  private readonly pool: ModelPool;
  private readonly blend: Blend;
  private readonly trail = new Trail(TRAIL_SECONDS);
  private readonly sample = new Float32Array(3);
  private readonly horizon: number;
  private resampler: Resampler;
  private newestSample: Point | undefined;
  private lessons = 0;
  private lastLesson: number | undefined;
  /** From the newest reading, once it has been needed. */
  private outlook: Outlook | undefined;

  constructor(
    settings: ModelSettings,
    private readonly rate: number,
    warn: Warn,
  ) {
    this.pool = new ModelPool({ channels: 3, rate, range: LARGEST_VALUE }, settings, warn);
    this.horizon = settings.horizon;
    this.blend = new Blend(settings.horizon, rate, settings.level);
    this.resampler = this.createResampler();
  }

  prime(primer: Primer): void {
    for (const item of primer.samplesAt({ rate: this.rate, range: LARGEST_VALUE })) {
      if (item.type === 'samples') {
        const { t, dt, x, y, z } = item;
        this.period = dt;
        for (let i = 0; i < x.length; i++)
          this.push({ t: t + i * dt, value: [x[i], y[i], z[i]] }, PRIMER_LESSON_SECONDS);
      } else if (item.kind === 'gap' || item.kind === 'restart') {
        this.interrupt();
      }
    }
  }

  /** Each reading is later than the last. */
  push(reading: Point, lessonSeconds: number = IDLE_LESSON_SECONDS): void {
    const longestHole = Math.max(this.horizon, LONGEST_HOLE, HOLE_PERIODS * this.period);
    if (reading.t - (this.trail.newest?.t ?? reading.t) > longestHole) this.interrupt();
    const before = this.trail.newest;
    const step = before ? reading.t - before.t : this.period;
    const isAfterHole = before && step > HOLE_PERIODS * this.grain;
    if (isAfterHole) this.fill(before, reading);
    // The cap keeps a hole from passing for a slower sender, yet lets a real slowdown through.
    this.period += PERIOD_RATE * (Math.min(step, HOLE_PERIODS * this.period) - this.period);
    this.blend.settle(reading, isAfterHole ? undefined : before);
    this.add(reading);
    this.takeLesson(reading, lessonSeconds);
  }

  /** The next reading does not join on to the last, and may have any time. */
  interrupt(): void {
    this.pool.interrupt();
    this.blend.interrupt();
    this.trail.clear();
    this.resampler = this.createResampler();
    this.lastLesson = undefined;
  }

  /** A reading must have come since the last break. */
  at(t: number): Estimate & { isStale: boolean } {
    const { trail, horizon } = this;
    const newest = trail.newest as Point;
    const lead = t - newest.t;
    if (lead < INSTANT) return { value: trail.at(t), widths: [0, 0, 0], isStale: t < trail.start - INSTANT };
    this.takeLesson(newest, 0);
    const { value, widths } = this.blend.estimate(this.outlookFrom(newest), Math.min(lead, horizon));
    return { value, widths, isStale: lead > horizon + INSTANT };
  }

  /** The shortest step that both the sender and the models can tell. */
  private get grain(): number {
    return Math.max(this.period, 1 / this.rate);
  }

  /** Unless the last was less than about so many seconds ago. */
  private takeLesson(reading: Point, seconds: number): void {
    const spacing =
      Math.max(seconds, this.horizon / MOST_LESSONS) * (0.5 + ((this.lessons * GOLDEN_RATIO) % 1));
    const since = reading.t - (this.lastLesson ?? Number.NEGATIVE_INFINITY);
    if (since < spacing) return;
    this.lessons++;
    this.lastLesson = reading.t;
    this.blend.expect(this.outlookFrom(reading), Math.min(since, IDLE_LESSON_SECONDS));
  }

  private createResampler(): Resampler {
    const sample = (t: number, ...value: Vector): void => {
      this.newestSample = { t, value };
      this.sample.set(value);
      this.pool.observe(this.sample);
    };
    this.newestSample = undefined;
    return new Resampler({ sample, interrupt(): void {} }, this.rate);
  }

  private add(point: Point): void {
    this.outlook = undefined;
    this.trail.add(point);
    this.resampler.push(point.t, ...point.value, this.period);
  }

  /** Fills a hole with what was expected of it, bent so that it meets the reading after it. */
  private fill(before: Point, after: Point): void {
    const length = after.t - before.t;
    const outlook = this.outlookFrom(before);
    const expected = (share: number): Vector =>
      this.blend.estimate(outlook, Math.min(share * length, this.horizon)).value;
    const miss = expected(1).map((value, axis) => after.value[axis] - value);
    const steps = Math.round(length / this.grain);
    const shares = Array.from({ length: steps - 1 }, (_, i) => (i + 1) / steps);
    // All are worked out first, since the models use their forecasts' arrays again.
    const points = shares.map((share) => ({
      t: before.t + share * length,
      value: expected(share).map((value, axis) => value + share * miss[axis]) as Vector,
    }));
    for (const point of points) this.add(point);
    this.missing += Math.round(length / this.period) - 1;
  }

  private outlookFrom(reading: Point): Outlook {
    if (this.outlook) return this.outlook;
    const { rate, newestSample: newest } = this;
    const axes = newest && this.pool.named[0].forecast()?.axes;
    const curves = axes && { axes, newest, rate };
    this.outlook = new Outlook(reading, curves, this.trail, this.grain);
    return this.outlook;
  }
}
