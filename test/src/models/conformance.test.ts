import { describe, expect, test } from 'vitest';
import { MODELS } from '../../../src/models/table.js';
import { modelChecks } from '../../conformance/index.js';
import { Subject } from '../../conformance/subject.js';
import { fieldsOf, withField } from '../../support/engine.js';
import { codeIn } from '../../support/manual.js';
import { walk } from '../../support/signals.js';

const gait = walk(1500);
const level = (count, value) => Array.from({ length: count }, () => [value, value, value]);

describe.each([...MODELS.keys()])('%s', (name) => {
  const subject = () => new Subject(name, { channels: 3, rate: 100, horizon: 100 });

  test.each(modelChecks(name).map((check) => [check.name, check.run]))('%s', (_name, run) => {
    expect(run).not.toThrow();
  });

  // The rest concerns built-in models alone, which share the history and check their state.
  test('is not changed by what lies beyond the newest sample', () => {
    const poisoned = subject().feed(gait.slice(0, 1000));
    const { history } = poisoned.pool;
    for (const channel of history.channels) channel.fill(Number.NaN, history.end);
    expect(poisoned.feed(gait.slice(1000, 1100)).forecast()).toEqual(
      subject().feed(gait.slice(0, 1100)).forecast(),
    );
  });

  test('checks every field of its state', () => {
    // Two moments, of which one falls within a refit.
    for (const count of [401, 1500]) {
      const fed = subject().feed(gait.slice(0, count));
      const saved = fed.pool.save();
      for (const path of fieldsOf(saved[`model ${name}`]?.state, [`model ${name}`, 'state']))
        expect(fed.restored(withField(saved, path, () => {})).warning, path.join('.')).toContain(
          `model ${name}`,
        );
    }
  });

  test('learns from a saved history alone, and draws nothing across its breaks', () => {
    const fed = subject().feed([...level(2000, -3), 'break', ...level(700, 3), 'break', ...level(400, 3)]);
    const forecast = fed.restored({ history: fed.pool.save().history }).feed(level(10, 3)).forecast();
    expect(Math.max(...forecast.map((value) => Math.abs(value - 3)))).toBeLessThan(0.01);
  });
});

describe("a user's model", () => {
  const [source] = codeIn('docs/guides/own-model.md', 'js');
  const failuresOf = async (text) => {
    const { default: model } = await import(`data:text/javascript,${encodeURIComponent(text)}`);
    return modelChecks(model).flatMap(({ name, run }) => {
      try {
        run();
        return [];
      } catch {
        return name;
      }
    });
  };

  test('passes as the guide prints it, and without its saved state too', async () => {
    expect(await failuresOf(source)).toEqual([]);
    expect(await failuresOf(source.replace('save:', 'unused:'))).toEqual([]);
  });

  test.each([
    ['changes when it is asked', 'return true;', 'level[0] += 0.1; return true;', 'repeats itself'],
    ['leaves a step out', 'let step = 0', 'let step = 1', 'a constant'],
    ['gives no number', '0.9 **', '(level[c] / last[c]) * 0.9 **', 'signal that is zero'],
    ['forecasts from nothing', 'seen < rate', 'false', 'says nothing'],
    [
      'loses part of its state',
      '({ last, level, seen } = saved)',
      '({ last, seen } = saved)',
      'goes on exactly',
    ],
    ['saves ever more', 'slice(), seen }', 'slice(), seen, all: new Float32Array(seen) }', 'saves no more'],
  ])('fails if it %s', async (_fault, right, wrong, check) => {
    expect(await failuresOf(source.replace(right, wrong))).toContainEqual(expect.stringContaining(check));
  });
});
