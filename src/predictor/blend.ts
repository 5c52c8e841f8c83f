import { type Claim, LeadBlend } from './lead-blend.js';
import type { Outlook } from './outlook.js';
import { between, type Point, type Vector } from './trail.js';

export interface Estimate {
  value: Vector;
  /** The band reaches this far to either side. */
  widths: Vector;
}

interface Lesson {
  origin: Point;
  /** One for each lead. Those before `next` are done with. */
  claims: Claim[];
  next: number;
  seconds: number;
}

/** In steps of the models. They are close at first, where the best blend changes fast, and recur for each power of ten. */
const LEAD_STEPS = [1, 1.5, 2, 3, 5, 7];
/** In seconds. Stamps that are this close are the same moment. */
export const INSTANT = 1e-6;

function leadsUpTo(horizon: number, rate: number): number[] {
  const steps = [1, 10, 100, 1000, 10_000].flatMap((power) =>
    LEAD_STEPS.map((step) => Math.floor(step * power)),
  );
  return [
    ...[...new Set(steps)].map((step) => step / rate).filter((lead) => lead < horizon - INSTANT),
    horizon,
  ];
}

/** Turns an outlook into a value at any lead. It learns at some leads, from real readings, and interpolates the rest. */
export class Blend {
  private readonly leads: LeadBlend[];
  private lessons: Lesson[] = [];

  constructor(horizon: number, rate: number, level: number) {
    this.leads = leadsUpTo(horizon, rate).map((lead) => new LeadBlend(lead, level));
  }

  /** The lead is above 0, and the horizon at most. */
  estimate(outlook: Outlook, lead: number): Estimate {
    const index = this.leads.findIndex((own) => own.lead >= lead);
    const far = this.leads[index];
    const near: LeadBlend | undefined = this.leads[index - 1];
    const from = near?.lead ?? 0;
    const share = (lead - from) / (far.lead - from);
    const mix = (of: (blend: LeadBlend) => number): number =>
      share * of(far) + (near ? (1 - share) * of(near) : 0);
    const signs = outlook.signs(lead);
    return {
      value: outlook.origin.value.map(
        (last, axis) => last + mix((blend) => blend.change(signs[axis])),
      ) as Vector,
      widths: signs.map((_, axis) => mix((blend) => blend.width(axis))) as Vector,
    };
  }

  /** Notes what it says now at every lead. The lesson stands for so many seconds. */
  expect(outlook: Outlook, seconds: number): void {
    const claims = this.leads.map((blend) => blend.claim(outlook.signs(blend.lead)));
    this.lessons.push({ origin: outlook.origin, claims, next: 0, seconds });
  }

  /** Learns from all that has come due by a reading. Without the reading `before` it, the moments between have no truth. */
  settle(reading: Point, before: Point | undefined): void {
    const { leads, lessons } = this;
    for (const lesson of lessons) {
      const { origin, claims, seconds } = lesson;
      for (; lesson.next < leads.length; lesson.next++) {
        const due = origin.t + leads[lesson.next].lead;
        if (due > reading.t + INSTANT) break;
        const truth = due > reading.t - INSTANT ? reading.value : before && between(before, reading, due);
        const changes = truth?.map((value, axis) => value - origin.value[axis]);
        if (changes) leads[lesson.next].learn(claims[lesson.next], changes, seconds);
      }
    }
    while (lessons[0]?.next === leads.length) lessons.shift();
  }

  /** What reaches across a break has no truth. */
  interrupt(): void {
    this.lessons = [];
  }
}
