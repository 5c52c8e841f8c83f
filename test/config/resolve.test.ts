import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { forecastOptions } from '../../config/options.js';
import { parse } from 'yaml';
import { resolveSettings } from '../../config/resolve.js';
import { resolveForecastOptions } from '../../src/engine/forecast-options.js';

const resolve = ({ flags = {}, environment = {}, text }) =>
  resolveSettings({
    flags,
    environment,
    file: text === undefined ? undefined : { name: 'k.yaml', text, parse },
  });

test('flags beat variables, which beat the file, which beats the defaults', () => {
  const settings = resolve({
    flags: { hop: '1s' },
    environment: { KINECAST_HOP: '2s', KINECAST_INPUT_RATE: '50', KINECAST_SERVICE_HOST: 'ignored' },
    text: 'hop: 3s\ninputRate: 25\ntime-unit: ms\nlisten: 8080',
  });
  expect(settings).toMatchObject({ hop: 1, inputRate: 50, timeUnit: 'ms', history: 300 });
  expect(settings.listen).toEqual({ port: 8080 });
});

test.each([
  [{ flags: { hop: 'fast' } }, '--hop must be a duration'],
  [{ flags: { listen: '99999' } }, '--listen must be a port'],
  [{ flags: { emit: 'forecasts' } }, 'one of forecast, event, status, samples'],
  [{ environment: { KINECAST_RATE: '0' } }, 'KINECAST_RATE must be a number from 1 to 1000'],
  [{ environment: { KINECAST_MODEL: 'ar' } }, 'did you mean KINECAST_MODELS?'],
  [{ text: 'horizen: 1s' }, 'did you mean "horizon"?'],
  [{ text: 'unit: furlongs' }, 'unit in k.yaml must be g, m/s2'],
  [{ text: 'version: 2' }, 'upgrade kinecast'],
  [{ text: '- 1' }, 'settings by name'],
  [{ text: 'a: [' }, 'neither YAML nor JSON'],
])('%j is refused by name', (layers, words) => {
  expect(() => resolve(layers)).toThrow(words);
});

test('a secret is not repeated in an error', () => {
  for (const text of ['mqttPassword: [hunter2]', 'mqttPassword: "hunter2']) {
    expect(() => resolve({ text })).toThrow(/^(?![\s\S]*hunter2)/);
  }
});

test.each(readdirSync('config').filter((name) => /\.(yaml|json)$/.test(name)))(
  'the example %s is valid',
  (name) => {
    const settings = resolve({ text: readFileSync(`config/${name}`, 'utf8') });
    expect(settings.sources).toHaveLength(1);
    expect(resolveForecastOptions(forecastOptions(settings)).models.length).toBeGreaterThan(0);
  },
);
