/** Seconds as a number, or text with a unit: `100ms`, `1s`, `5m`, `1h`. */
export type Duration = number | string;

const SECONDS_PER: Record<string, number> = { ms: 0.001, s: 1, m: 60, min: 60, h: 3600 };

/** NaN if it is no duration. */
export function toSeconds(duration: unknown): number {
  if (typeof duration === 'number') return duration;
  if (typeof duration !== 'string') return Number.NaN;
  const match = /^(\d+\.?\d*|\.\d+) ?(ms|s|min|m|h)?$/.exec(duration.trim());
  return match ? Number(match[1]) * SECONDS_PER[match[2] ?? 's'] : Number.NaN;
}

/** The nearest whole number of samples, and at least one. */
export function toSamples(seconds: number, rate: number): number {
  return Math.max(1, Math.round(seconds * rate));
}
