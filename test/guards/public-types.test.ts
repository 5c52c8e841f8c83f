import { expect, test } from 'vitest';
import { publicTypes } from '../support/public-types.js';

// What is released may grow, and may not break. If a change is meant, renew the file with `npm test -- --update`.
test('the public types are as they were last reviewed', async () => {
  await expect(publicTypes('.')).toMatchFileSnapshot('public-types.txt');
});
