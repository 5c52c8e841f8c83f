import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Search } from '../../../pipelines/tuning/search.js';

const LOWEST = { a: { p: 4, q: 1 }, b: { p: 0, q: 3 } };

const dimensions = ['p', 'q'].flatMap((name) =>
  ['a', 'b'].map((model) => ({
    models: [model],
    values: [0, 1, 2, 3, 4],
    valueIn: ({ parameters }) => parameters[model][name],
    set: (choice, value) => ({
      ...choice,
      parameters: { ...choice.parameters, [model]: { ...choice.parameters[model], [name]: value } },
    }),
  })),
);

test.each([1, 3])(
  'with %d measurements at once it uses them all, and finds the same best',
  async (atOnce) => {
    let [running, most] = [0, 0];
    async function measure(model, { parameters }) {
      most = Math.max(most, ++running);
      await nextTurn();
      running--;
      const { p, q } = parameters[model];
      return 1 + Math.abs(p - LOWEST[model].p) + Math.abs(q - LOWEST[model].q);
    }
    const start = { history: 1, parameters: { a: { p: 2, q: 2 }, b: { p: 2, q: 2 } } };
    const search = new Search(start, { measure, mayGoOn: () => true, atOnce });
    await search.run(dimensions);
    expect(search.best.parameters).toEqual(LOWEST);
    // What the search waits for does not queue behind its guesses.
    expect(most).toBe(atOnce === 1 ? 1 : atOnce + 1);
  },
);
