import { Subject } from 'rxjs';
import { expect, test } from 'vitest';
import { beforeFootfall, forecast, forecastAt, normalize } from '../../pipelines/index.js';
import { testClock } from '../support/clock.js';
import { simulatedGait } from '../support/gaits.js';
import { ofType, runPipeline, stamped, walk } from '../support/signals.js';

const gait = (t, times, stream = 'a') => ({
  type: 'gait',
  stream,
  t,
  state: times.length > 0 ? 'walking' : 'still',
  cadence: times.length > 0 ? 110 : null,
  next: times.map((at) => ({ t: at, lower: at - 0.03, upper: at + 0.03 })),
});

function cueing(lead) {
  const [clock, messages, cues] = [testClock(), new Subject(), []];
  const subscription = messages
    .pipe(beforeFootfall(lead, clock.scheduler))
    .subscribe(({ stream, t }) => cues.push([Math.round(clock.scheduler.now()), stream, t]));
  return { clock, messages, cues, subscription };
}

test('a cue follows the latest announcement, and comes once', () => {
  const { clock, messages, cues } = cueing('200ms');
  messages.next(gait(10, [10.5, 11]));
  clock.advance(0.2);
  messages.next(gait(10.2, [10.55, 11.1]));
  clock.advance(0.2);
  messages.next(gait(10.4, [10.62, 11.15]));
  clock.advance(5);
  expect(cues).toEqual([
    [350, 'a', 10.55],
    [950, 'a', 11.15],
  ]);
});

test('a late message does not make the cue late', () => {
  const { clock, messages, cues } = cueing('100ms');
  messages.next(gait(10, [10.6]));
  clock.advance(0.3);
  messages.next(gait(10.1, [10.6]));
  clock.advance(1);
  expect(cues).toEqual([[500, 'a', 10.6]]);
});

test.each([
  ['a stop', gait(10.1, [])],
  ['a gap', { type: 'event', stream: 'a', t: 10.1, kind: 'gap' }],
])('%s withdraws the cue of its own stream only', (_what, message) => {
  const { clock, messages, cues } = cueing('100ms');
  for (const stream of ['a', 'b']) messages.next(gait(10, [10.6], stream));
  clock.advance(0.1);
  messages.next(message);
  clock.advance(1);
  expect(cues).toEqual([[500, 'b', 10.6]]);
});

test('a stream that begins again from an earlier time is cued again', () => {
  const { clock, messages, cues } = cueing('100ms');
  for (const t of [10, 2]) {
    messages.next(gait(t, [t + 0.5]));
    clock.advance(1);
  }
  expect(cues.map(([time]) => time)).toEqual([400, 1400]);
});

test('unsubscribing leaves no timer, and a wrong lead is refused at once', () => {
  const { clock, messages, subscription } = cueing('100ms');
  messages.next(gait(10, [10.6]));
  subscription.unsubscribe();
  expect(clock.timers()).toBe(0);
  expect(() => beforeFootfall('soon')).toThrow('lead must be a duration');
});

test.each([0, 0.15, 0.7])('on a live walk each strike gets one cue, %d s before it', (lead) => {
  const { rows, strikes } = simulatedGait({ seconds: 60 });
  const [clock, readings, fired] = [testClock(), new Subject(), []];
  readings
    .pipe(
      normalize({ unit: 'g' }),
      forecast({ models: ['last'], emit: ['gait'] }),
      beforeFootfall(lead, clock.scheduler),
    )
    .subscribe(() => fired.push(clock.scheduler.now() / 1000 + lead));
  for (const reading of stamped(rows)) {
    readings.next(reading);
    clock.advance(0.01);
  }
  const cuesOf = (strike) => fired.filter((t) => Math.abs(t - strike) < 0.1).length;
  expect(strikes.slice(10).map(cuesOf)).toEqual(strikes.slice(10).map(() => 1));
  expect(fired.length).toBeLessThan(strikes.length);
});

test('forecastAt reads a forecast between its steps, and nowhere else', async () => {
  const made = ofType(await runPipeline(stamped(walk(400)), { models: ['knn-dtw'] }), 'forecast').at(-1);
  const at = (ahead) => forecastAt(made, made.t + ahead);
  expect(at(0.08).z).toBeCloseTo(made.z[7], 9);
  expect(at(0.085).upper.magnitude).toBeCloseTo((made.upper.magnitude[7] + made.upper.magnitude[8]) / 2, 9);
  expect([at(0).x, at(1).lower.y]).toEqual([made.x[0], expect.closeTo(made.lower.y[99], 9)]);
  expect([at(-0.01), at(1.01), at(Number.NaN)]).toEqual([undefined, undefined, undefined]);
});
