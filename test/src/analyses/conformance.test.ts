import { describe, expect, test } from 'vitest';
import { ANALYSES } from '../../../src/analyses/index.js';
import { resolveForecastOptions } from '../../../src/engine/forecast-options.js';
import { MESSAGE_TYPES } from '../../../src/messages/index.js';
import { engine, fieldsOf, withField } from '../../support/engine.js';
import { kinds, ofType, walk } from '../../support/signals.js';

const BASE = {
  models: ['knn-dtw'],
  history: '10s',
  learn: '10s',
  emit: MESSAGE_TYPES.filter((type) => type !== 'detail'),
};

/** A walk that stops dead for 3 s, and then goes on twice as hard: something for any analysis to find. */
const EVENTFUL = walk(3000).map((row, i) =>
  i < 1800 ? row : i < 2100 ? [0, 0, 1] : [2 * row[0], 2 * row[1], 2 * row[2] - 1],
);
const rowsOf = (count, row) => Array.from({ length: count }, (_, i) => row(i));
const AWKWARD = {
  zero: rowsOf(1500, () => [0, 0, 0]),
  constant: rowsOf(1500, () => [0, 0, 1]),
  clipped: rowsOf(1500, (i) => [i % 60 < 30 ? 6 : -6, 6, i % 2 ? 6 : -6]),
  noiseless: rowsOf(1500, (i) => [0, 0, 1 + 0.3 * Math.sin(i / 8)]),
};

const numbersIn = (value) =>
  typeof value === 'object' && value !== null
    ? Object.values(value).flatMap(numbersIn)
    : typeof value === 'number'
      ? [value]
      : [];
/** What an analysis may have added to. */
const findings = (messages) => messages.filter(({ type }) => type !== 'forecast' && type !== 'samples');

describe.each(ANALYSES.map(({ name }) => name))('%s', (name) => {
  const optionsWith = (more = {}) => {
    const options = { ...BASE, ...more };
    const analyses = resolveForecastOptions(options).analyses.filter(
      ({ analysis }) => analysis.name === name,
    );
    return { ...options, analyses };
  };
  const options = optionsWith();
  const whole = engine(options).feed(EVENTFUL).messages;
  const without = engine({ ...BASE, analyses: [] }).feed(EVENTFUL).messages;

  test('finds something in an eventful signal, and changes no forecast', () => {
    expect(findings(whole)).not.toEqual(findings(without));
    expect(ofType(whole, 'forecast')).toEqual(ofType(without, 'forecast'));
    expect(kinds(whole)).not.toContain('analysis-failed');
  });

  test('declares each field of its events, so that the table of events drops none', () => {
    const { eventFields } = ANALYSES.find((analysis) => analysis.name === name);
    const fields = ofType(whole, 'event').flatMap(Object.keys);
    const known = ['type', 'v', 'stream', 't', 'kind', 'code', 'message', ...eventFields];
    expect(fields.filter((field) => !known.includes(field))).toEqual([]);
  });

  test('gives plain data, which JSON leaves as it is', () => {
    const own = findings(whole).map(({ detected: _detected, ...rest }) => rest);
    expect(JSON.parse(JSON.stringify(own))).toStrictEqual(own);
  });

  test('says the same however the samples are cut up, and so never looks ahead', () => {
    const stream = engine(options);
    for (let at = 0; at < EVENTFUL.length; at += 7) stream.feed(EVENTFUL, at, at + 7);
    const withoutInput = (messages) =>
      findings(messages).map(({ jitter: _jitter, rate: _rate, ...rest }) => rest);
    expect(withoutInput(stream.messages)).toEqual(withoutInput(whole));
  });

  test('goes on exactly after saving and restoring, across a gap too', () => {
    const pieces = rowsOf(23, (i) => [130 * i, 130 * (i + 1)]).filter((_, i) => i !== 8);
    const unbroken = engine(options);
    let saved;
    const messages = pieces.flatMap(([from, to]) => {
      unbroken.feed(EVENTFUL, from, to);
      const stream = engine(options, saved).feed(EVENTFUL, from, to);
      saved = stream.save();
      return stream.messages;
    });
    expect(kinds(messages)).toContain('gap');
    expect(findings(messages)).toEqual(findings(unbroken.messages));
  });

  test('checks every field of its state', () => {
    const saved = engine(options).feed(EVENTFUL, 0, 2500).save();
    const part = ['forecaster', 'parts', `analysis ${name}`, 'state'];
    const paths = fieldsOf(
      part.reduce((value, key) => value[key], saved),
      part,
    );
    expect(paths.length).toBeGreaterThan(0);
    for (const path of paths) {
      const { messages } = engine(
        options,
        withField(saved, path, () => {}),
      ).feed(EVENTFUL, 2500, 2510);
      expect(messages[0].message, path.join('.')).toContain(`analysis ${name}`);
    }
  });

  test('remembers no more after a long run than after a short one', () => {
    const rows = walk(24_000);
    const stream = engine(optionsWith({ hop: '500ms' }));
    const sizeAfter = (from, to) =>
      numbersIn(stream.feed(rows, from, to).save().forecaster.parts[`analysis ${name}`].state).length;
    const sizes = rowsOf(8, (i) => sizeAfter(3000 * i, 3000 * (i + 1)));
    // A few numbers come and go, such as those of an open incident.
    expect(Math.max(...sizes.slice(4))).toBeLessThan(1.5 * Math.max(...sizes.slice(0, 4)) + 5);
  });

  test.each(Object.keys(AWKWARD))('stays finite on a signal that is %s', (kind) => {
    const messages = engine(options).feed(AWKWARD[kind]).end();
    expect(numbersIn(findings(messages)).filter((value) => !Number.isFinite(value))).toEqual([]);
    expect(kinds(messages)).not.toContain('analysis-failed');
  });

  test.each([
    [5, { hop: '1s' }],
    [25, { horizon: '40ms' }],
    [400, { horizon: '3s' }],
  ])('works at %d Hz with %j', (rate, more) => {
    const messages = engine(optionsWith(more), undefined, rate).feed(EVENTFUL).end();
    expect(numbersIn(findings(messages)).filter((value) => !Number.isFinite(value))).toEqual([]);
    expect(kinds(messages)).not.toContain('analysis-failed');
  });
});

test('an analysis that throws is reported once, and hurts nothing else', () => {
  const fail = () => {
    throw new Error('no');
  };
  const create = () => ({
    observe: fail,
    report: fail,
    status: fail,
    interrupt: fail,
    save: fail,
    restore: fail,
  });
  const options = { ...BASE, analyses: [{ analysis: { name: 'faulty', create }, settings: {}, isOn: true }] };
  const stream = engine(options).feed(EVENTFUL, 0, 500);
  expect(Object.keys(stream.save().forecaster.parts)).toContain('history');
  expect(kinds(stream.messages)).toEqual(['analysis-failed']);
  expect(ofType(stream.messages, 'forecast').at(-1).t).toBe(4.99);
});
