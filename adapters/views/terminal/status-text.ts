import type { StatusMessage } from '../../../src/messages/index.js';
import type { ModelStatus } from '../../../src/scoring/metrics.js';

const BARS = '▁▂▃▄▅▆▇█';
/** A resting sensor's noise is not blown up to fill the chart. */
const LEAST_SPAN_G = 0.2;

export function describeStream(status: StatusMessage): string {
  const { stream, state, rate, detected, samples } = status;
  const troubles = (['bad', 'late', 'clipped', 'skipped'] as const)
    .filter((count) => status[count] > 0)
    .map((count) => `${status[count]} ${count}`);
  const lag = (status.lag ?? 0) >= 1 && `${status.lag?.toFixed(1)} s behind`;
  const facts = [state, lag, rate && `${rate} Hz`, detected.unit, `${samples} samples`, ...troubles];
  return `${stream}: ${facts.filter(Boolean).join(', ')}`;
}

export function describeModel({ forecasts, scored, error, relativeError, coverage }: ModelStatus): string {
  if (error === null) return forecasts === 0 ? 'warming up' : 'waiting for the truth';
  const comparison = relativeError === null ? '' : ` (${Math.round(100 * relativeError)}% of a flat line's)`;
  return `error ${error.toFixed(3)} g${comparison}, band holds ${Math.round(100 * (coverage ?? 0))}%, ${scored} scored`;
}

/** Draws several series on one scale, each squeezed into its own number of columns. */
export function sparklines(series: { values: number[]; columns: number }[]): string[] {
  const all = series.flatMap(({ values }) => values);
  const low = all.reduce((a, b) => Math.min(a, b), Number.POSITIVE_INFINITY);
  const span = all.reduce((widest, value) => Math.max(widest, value - low), LEAST_SPAN_G);
  return series.map(({ values, columns }) => {
    if (values.length === 0) return ' '.repeat(columns);
    const bars = Array.from({ length: columns }, (_, column) => {
      const value = values[Math.floor(((column + 0.5) * values.length) / columns)];
      return BARS[Math.round(((value - low) / span) * (BARS.length - 1))];
    });
    return bars.join('');
  });
}
