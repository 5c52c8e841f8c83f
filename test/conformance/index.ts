import { deepStrictEqual, ok } from 'node:assert';
import { Random } from '../../src/helpers/random.js';
import type { Model, ModelContext } from '../../src/models/forecaster.js';
import { Walker } from '../../adapters/transports/simulator/walker.js';
import { type Step, Subject } from './subject.js';

/** One rule of the models' contract. `run` throws if the model breaks it. */
export interface ModelCheck {
  name: string;
  run: () => void;
}

type Rule = (subject: (shape?: Partial<ModelContext>) => Subject) => void;

const stepsOf = (count: number, step: (i: number) => Step): Step[] =>
  Array.from({ length: count }, (_, i) => step(i));
const level = (count: number, value: number): Step[] => stepsOf(count, () => [value, value, value]);
const walker = new Walker(1);
const WALK = stepsOf(3000, () => walker.next());
const random = new Random(1);
const SCRAPS = WALK.slice(0, 700).flatMap((step): Step[] =>
  random.uniform() < 0.3 ? [step, 'break'] : [step],
);

const AWKWARD: Record<string, Step[]> = {
  zero: level(1300, 0),
  noiseless: stepsOf(1300, (i) => [Math.sin(i / 8), Math.cos(i / 8), 1]),
  clipped: stepsOf(1300, (i) => [i % 60 < 30 ? 6 : -6, 6, i % 2 ? 6 : -6]),
  'still, then moving': [...stepsOf(900, () => [0.3, 0, 1]), ...WALK.slice(0, 400)],
  'in scraps, then whole': [...SCRAPS, ...WALK.slice(700, 2500)],
};

function ready(forecast: number[] | undefined): number[] {
  ok(forecast, 'It gave no forecast.');
  return forecast;
}

function staysAt(value: number, tolerance: number, subject: Subject): void {
  const worst = Math.max(...ready(subject.forecast()).map((own) => Math.abs(own - value)));
  ok(worst < tolerance, `On a signal that stays at ${value}, its forecast is off by ${worst}.`);
}

function sizeOf(state: unknown): number {
  if (ArrayBuffer.isView(state)) return state.byteLength;
  if (typeof state !== 'object' || state === null) return 8;
  const items: unknown[] = state instanceof Map || state instanceof Set ? [...state] : Object.values(state);
  return items.reduce((sum: number, item) => sum + sizeOf(item), 0);
}

const RULES: Record<string, Rule> = {
  'is ready within 30 s, and repeats itself whether or not it was asked in between': (subject) => {
    deepStrictEqual(ready(subject().forecastsOver(WALK, 250).at(-1)), subject().feed(WALK).forecast());
  },
  'says nothing with no signal, and stays finite while it has very little': (subject) => {
    const short = subject();
    ok(!short.forecast(), 'It gave a forecast before its first sample.');
    short.forecastsOver(WALK.slice(0, 30), 1);
    ready(short.feed(WALK.slice(30, 1000)).forecast());
  },
  ...Object.fromEntries(
    Object.entries(AWKWARD).map(([kind, steps]): [string, Rule] => [
      `forecasts, and stays finite, on a signal that is ${kind}`,
      (subject) => ready(subject().forecastsOver(steps, 130).at(-1)),
    ]),
  ),
  'forecasts a constant as that constant': (subject) => staysAt(0.5, 1e-3, subject().feed(level(1300, 0.5))),
  'is back within 3 s of a break, and draws nothing across it': (subject) => {
    staysAt(3, 0.01, subject().feed([...level(1000, -3), 'break', ...level(1000, 3)]));
    const resumed = subject().feed([...WALK.slice(0, 1000), 'break', ...WALK.slice(1500, 1800)]);
    ready(resumed.forecast());
  },
  'works at other rates and horizons': (subject) => {
    for (const [rate, horizon] of [
      [5, 5],
      [25, 1],
      [200, 500],
    ]) {
      const other = subject({ rate, horizon }).feed(WALK.slice(0, 12 * rate));
      ready(other.forecast());
    }
  },
  'goes on exactly after saving and restoring, if it has a state to save': (subject) => {
    const steps: Step[] = [...WALK.slice(0, 1400), 'break', ...WALK.slice(1500, 1800)];
    let copy = subject();
    const forecasts = steps.flatMap((step, i) => {
      copy.feed([step]);
      const isDue = i % 100 === 1 || step === 'break';
      if (isDue && !copy.relearns) copy = copy.restored();
      ok(!copy.warning, copy.warning);
      return (i + 1) % 170 === 0 ? [copy.forecast()] : [];
    });
    deepStrictEqual(forecasts, subject().forecastsOver(steps, 170));
  },
  'saves no more after a long run than after a short one': (subject) => {
    const long = subject();
    const laps = Array.from({ length: 36 }, (_, lap) => WALK.slice(250 * (lap % 8), 250 * (1 + (lap % 8))));
    const sizes = laps.map((lap) => sizeOf(long.feed(lap).pool.named[0].save()));
    const [early, late] = [Math.max(...sizes.slice(0, 16)), Math.max(...sizes.slice(-8))];
    ok(late < 1.5 * early, `Its state grew from ${early} to ${late} bytes.`);
  },
};

/**
 * The checks that every built-in model passes, on simulated signals, for any test runner. `model` is one of your own,
 * or the name of a built-in one.
 *
 * ```ts
 * for (const { name, run } of modelChecks(settle)) test(name, run);
 * ```
 */
export function modelChecks(model: Model | string): ModelCheck[] {
  return [3, 1].flatMap((channels) =>
    Object.entries(RULES).map(([name, rule]) => ({
      name: `on ${channels === 1 ? 'one channel' : 'three channels'} it ${name}`,
      run: (): void => rule((shape) => new Subject(model, { channels, rate: 100, horizon: 100, ...shape })),
    })),
  );
}
