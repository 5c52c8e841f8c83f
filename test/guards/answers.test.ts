// Any change in an answer shows as a change in `answers/`. If it is meant, renew them with `npm test -- --update`.
import { expect, test } from 'vitest';
import { MODELS } from '../../src/models/table.js';
import { engine } from '../support/engine.js';
import { machine, shaken } from '../support/machines.js';
import { ofType, walk } from '../support/signals.js';

const SIGNALS = { walker: walk(6000), pump: machine(30, { fault: 15 }) };
const lines = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');
const eventsOf = (messages) =>
  ofType(messages, 'event').map(({ type: _type, v: _v, stream: _stream, ...rest }) => rest);

test.each(Object.keys(SIGNALS))("each model's error and coverage on the simulated %s", async (name) => {
  const { models } = engine({ models: [...MODELS.keys()], hop: '1s', emit: ['status'] })
    .feed(SIGNALS[name])
    .end()
    .at(-1);
  const rows = Object.entries(models).map(([model, { scored, error, relativeError, coverage }]) => ({
    model,
    scored,
    error,
    relativeError,
    coverage,
  }));
  await expect(lines(rows)).toMatchFileSnapshot(`answers/models-${name}.ndjson`);
});

test('the steps of the simulated walker', async () => {
  const messages = engine({ models: ['last'], emit: ['gait', 'status'] })
    .feed(SIGNALS.walker)
    .end();
  const footfalls = ofType(messages, 'gait').flatMap((message) => message.footfalls);
  await expect(lines([messages.at(-1).gait, ...footfalls])).toMatchFileSnapshot('answers/steps.ndjson');
});

test('the alarms and surprises of a simulated pump with a fault, a repair and a mild change', async () => {
  const rows = [...machine(100, { fault: 40, repair: 70 }), ...shaken(machine(20, { seed: 2 }), 1.7)];
  const messages = engine({ models: ['ar'], learn: '30s', emit: ['event'] })
    .feed(rows)
    .end();
  await expect(lines(eventsOf(messages))).toMatchFileSnapshot('answers/alarms.ndjson');
});
