import { roundTime } from '../../../../src/helpers/numeric.js';
import { type Column, curvesOf } from './curves.js';
import type { Scene } from './scene.js';

const ORDER = ['x', 'y', 'z', 'magnitude'] as const;

/** What a scene shows, a row for each moment. The only text in it is the header, of letters, digits and `_`. */
export function csvOf(scene: Scene): string {
  const channels = ORDER.map((channel) => curvesOf(scene, channel));
  const columns = new Map<string, Column>(ORDER.map((channel, c) => [channel, channels[c].measured]));
  for (const [m, model] of scene.shown.entries()) {
    const name = model.replace(/\W/g, '_');
    for (const [c, { ahead, foreseen, lower, upper }] of channels.entries()) {
      const forecast = foreseen.map((earlier, i) => ahead.get(model)?.[i] ?? (m === 0 ? earlier : null));
      columns.set(`forecast_${name}_${ORDER[c]}`, forecast);
      if (m === 0) columns.set(`lower_${ORDER[c]}`, lower).set(`upper_${ORDER[c]}`, upper);
    }
  }
  const rows = channels[0].t.flatMap((t, i) => {
    const cells = Array.from(columns.values(), (column) => column[i]?.toFixed(4) ?? '');
    return cells.some(Boolean) ? [[roundTime(t), ...cells]] : [];
  });
  return [['t', ...columns.keys()], ...rows].map((row) => `${row.join()}\n`).join('');
}
