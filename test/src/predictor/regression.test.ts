import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../../src/helpers/random.js';
import { FadingRegression } from '../../../src/predictor/regression.js';

function teach(fit, weights, random, noise = () => 0) {
  for (let i = 0; i < 400; i++) {
    const features = weights.map(() => random.normal());
    fit.fade(0.95);
    fit.add(
      features,
      features.reduce((sum, value, k) => sum + weights[k] * value, noise(i)),
      0.01,
    );
    if (i > 10) fit.solve(0);
  }
}

test('it finds any weights, and forgets earlier ones', () => {
  const weights = fc.array(fc.double({ min: -3, max: 3, noNaN: true }), { minLength: 1, maxLength: 4 });
  const finds = (wanted, seed) => {
    const [fit, random] = [new FadingRegression(wanted.length), new Random(seed)];
    teach(
      fit,
      wanted.map((weight) => 1 - weight),
      random,
    );
    teach(fit, wanted, random);
    expect([...fit.weights]).toEqual(wanted.map((weight) => expect.closeTo(weight, 4)));
  };
  fc.assert(fc.property(weights, fc.integer({ min: 1, max: 1e6 }), finds), { seed: 22, numRuns: 30 });
});

test('jolts do not move the weights', () => {
  const fit = new FadingRegression(2);
  teach(fit, [0.5, -1], new Random(1), (i) => (i % 10 === 9 ? 100 : 0));
  expect([...fit.weights]).toEqual([expect.closeTo(0.5, 1), expect.closeTo(-1, 1)]);
});
