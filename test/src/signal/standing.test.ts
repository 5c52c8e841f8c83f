import { describe, expect, test } from 'vitest';
import { resolveNormalizeOptions } from '../../../src/signal/normalize-options.js';
import { Normalizer } from '../../../src/signal/normalizer.js';
import { weigh } from '../../../src/signal/standing.js';
import { normalizeBatches } from '../../support/decoding.js';
import { walk } from '../../support/signals.js';

const WALK = walk(2000);
const noise = (i, axis) => 0.004 * Math.sin(i * i + 7 * axis);
const atRest = (gravity, count) =>
  Array.from({ length: count }, (_, i) => gravity.map((value, axis) => value + noise(i, axis)));
const scaled = (rows, factor) => rows.map((row) => row.map((value) => factor * value));
const batchOf = (rows, stampOf, hints) => ({
  stream: 'a',
  hints,
  values: rows.flatMap((row, i) => [stampOf(i), ...row]),
});
const read = (rows, stampOf, options, hints) => normalizeBatches([batchOf(rows, stampOf, hints)], options);
const spanOf = ({ rows }) => rows.at(-1)[0] - rows[0][0];
const inSeconds = (i) => i / 100;
/** One reading a batch, each with the time at which it arrived. */
const live = (rows, stampOf, arrivalOf) =>
  rows.map((row, i) => ({ stream: 'a', values: [stampOf(i), ...row], arrival: arrivalOf(i) }));

test('the firmest claim wins, and a guess is a rival only of a guess', () => {
  const claim = (value, standing) => ({ value, standing, why: '' });
  const [guess, other, shown, given] = [
    claim('a', 'guessed'),
    claim('b', 'guessed'),
    claim('c', 'borne-out'),
    claim('d', 'given'),
  ];
  expect(weigh([guess, other])).toEqual({ ...guess, rival: other });
  expect(weigh([guess, shown])).toEqual({ ...shown, rival: undefined });
  expect(weigh([guess, shown, given])).toEqual({ ...given, rival: shown });
});

describe('each choice has a standing', () => {
  test.each([
    [{}, undefined, { unit: 'borne-out', timeUnit: 'borne-out', rate: 'borne-out' }],
    [{}, { unit: 'g', timeUnit: 's' }, { unit: 'stated', timeUnit: 'stated' }],
    [{ unit: 'g', timeUnit: 's' }, { unit: 'g' }, { unit: 'given', timeUnit: 'given' }],
    [{ inputRate: 100 }, undefined, { rate: 'given' }],
  ])('with the flags %j and the hints %j', (options, hints, standing) => {
    const { detected, events } = read(WALK, inSeconds, options, hints);
    expect([detected.standing, events]).toEqual([expect.objectContaining(standing), []]);
  });

  test.each([
    [{ unit: 'g' }, { unit: 'mg' }, /g \(set by --unit\).*mg \(stated/],
    [{ timeUnit: 's' }, { timeUnit: 'ms' }, /s \(set by --time-unit\).*ms \(stated/],
    [{}, { rate: 25, timeUnit: 's' }, /25 Hz.*100 Hz/],
  ])('and a conflict of %j with %j is reported', (options, hints, both) => {
    const result = read(WALK, inSeconds, options, hints);
    expect([result.events, spanOf(result)]).toEqual([['choices-conflict'], 19.99]);
    expect(result.said).toMatch(both);
  });
});

describe('the unit of stamps', () => {
  test('that are dates 15 s apart is the second, and the other reading is named', () => {
    const result = read(atRest([0, 0, 1], 100), (i) => 1.8e9 + 15 * i);
    expect([spanOf(result), result.detected.standing.timeUnit]).toEqual([99 * 15, 'guessed']);
    expect(result.said).toMatch(/every 15 s.*66.7 Hz.*--time-unit ms/);
  });

  test('that would be dates at an odd interval is in doubt too', () => {
    expect(read(atRest([0, 0, 1], 100), (i) => 1.8e9 + 1000 * i).said).toMatch(/1000 Hz.*every 1000 s/);
  });

  test("is not the second just because a board's microseconds have come to look like a date", () => {
    expect(spanOf(read(WALK, (i) => 1.75e9 + 10_000 * i))).toBeCloseTo(19.99, 3);
  });

  test('is corrected by the pace at which a live sender arrives', () => {
    const { events, detected } = normalizeBatches(
      live(
        atRest([0, 0, 1], 8000),
        (i) => 250 * i,
        (i) => i / 4000,
      ).concat(
        live(
          atRest([0, 0, 1], 20000),
          (i) => 250 * (8000 + i),
          (i) => 2 + i / 4000,
        ),
      ),
    );
    expect(events).toEqual(expect.arrayContaining(['guess-corrected', 'restart']));
    expect([detected.timeUnit, detected.standing.timeUnit]).toEqual(['us', 'borne-out']);
  });
});

describe('the unit of the values', () => {
  test.each([
    ['dead', Array.from({ length: 600 }, () => [0.2, 0.1, 0.1])],
    ['warming up', atRest([0.05, 0.02, 0.1], 600)],
  ])('is found anew for a sensor that is %s at first', (_, start) => {
    const { events, detected, rows } = read(
      [...start, ...scaled(atRest([0, 0.6, 0.8], 800), 16384)],
      inSeconds,
    );
    expect(events).toEqual(expect.arrayContaining(['guess-corrected', 'restart']));
    expect([detected.unit, rows.at(-1)[3]]).toEqual(['counts:16384', expect.closeTo(0.8, 1)]);
  });

  test('is a guess for counts that stay above 0', () => {
    const counts = WALK.map((row) => row.map((value) => Math.round(512 + 100 * value)));
    const { said, detected } = read(counts, inSeconds);
    expect([said, detected.standing.unit]).toEqual([expect.stringContaining('--offset'), 'guessed']);
  });

  test.each([
    [[0.8, 0, 0.6], []],
    [[1.05, 0, 0.6], ['unit-doubted']],
  ])('is held against the length of gravity after a turn to %j', (gravity, events) => {
    expect(read([...atRest([0, 0, 1], 600), ...atRest(gravity, 600)], inSeconds).events).toEqual(events);
  });
});

describe('a change of pace', () => {
  const slowing = (i) => (i < 1000 ? i / 50 : 20 + (i - 1000) / 5);

  test.each([
    ['stamps', () => read(WALK.slice(0, 1200), slowing)],
    ['arrivals', () => normalizeBatches(live(WALK.slice(0, 1200), () => Number.NaN, slowing))],
  ])('is reported from %s, and no sample is called late', (_, run) => {
    const { events, said, late } = run();
    expect([events, late]).toEqual([expect.arrayContaining(['rate-changed']), 0]);
    expect(said).toMatch(/fell from 50 to/);
  });

  test('from a slow start is not taken for bursts', () => {
    expect(
      spanOf(read(WALK.slice(0, 1040), (i) => 1.8e12 + (i < 40 ? 1000 * i : 39_600 + 10 * i))),
    ).toBeCloseTo(49.99, 1);
  });

  test.each([2, 3, 100])('is none where %i readings at a time are stamped on arrival', (size) => {
    const stampOf = (i) => 1.8e9 + (size * Math.floor(i / size)) / 100 + 0.0003 * (i % size);
    const { rows, events } = read(WALK, stampOf);
    const misses = WALK.slice(0, 1800).map((row, i) => Math.abs(row[0] - rows[i][1]));
    expect(events).toEqual(['stamps-shared']);
    expect(misses.reduce((sum, miss) => sum + miss) / misses.length).toBeLessThan(0.01);
  });
});

test('a guess that is on trial is still so after a restore', () => {
  const rows = [...atRest([0.05, 0.02, 0.1], 600), ...scaled(atRest([0, 0.6, 0.8], 800), 9.81)];
  const { values } = batchOf(rows, (i) => 10 * i);
  const open = () => new Normalizer('a', resolveNormalizeOptions({}));
  const [first, second] = [open(), open()];
  first.push({ stream: 'a', values: values.slice(0, 4 * 750) });
  second.restore(first.save());
  const rest = { stream: 'a', values: values.slice(4 * 750) };
  const expected = first.push(rest);
  expect(expected.map(({ code }) => code)).toContain('guess-corrected');
  expect(second.push(rest)).toEqual(expected);
});
