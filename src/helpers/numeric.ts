export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}

/** Rounds to multiples of `1 / steps`. Adding zero turns -0 into 0. */
export function roundTo(value: number, steps: number): number {
  return Math.round(value * steps) / steps + 0;
}

/** Stream times are given to the microsecond. */
export function roundTime(seconds: number): number {
  return roundTo(seconds, 1e6);
}

/** The mean of `values[from]` up to, but without, `values[to]`. */
export function mean(values: ArrayLike<number>, from: number = 0, to: number = values.length): number {
  let sum = 0;
  for (let i = from; i < to; i++) sum += values[i];
  return sum / (to - from);
}

/** Their standard deviation. */
export function deviation(values: ArrayLike<number>, from: number = 0, to: number = values.length): number {
  const centre = mean(values, from, to);
  let squares = 0;
  for (let i = from; i < to; i++) squares += (values[i] - centre) ** 2;
  return Math.sqrt(squares / (to - from));
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(mean(values.map(Math.log)));
}

export function median(values: ArrayLike<number>): number {
  return Float64Array.from(values).sort()[values.length >> 1];
}

/** Rows of one length, end to end. */
export function joined(rows: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(rows.length * rows[0].length);
  rows.forEach((row, i) => all.set(row, i * row.length));
  return all;
}

export function createChannels(count: number, length: number): Float32Array[] {
  return Array.from({ length: count }, () => new Float32Array(length));
}

/** Of those that are equally common, the first. */
export function commonest<Item>(items: readonly Item[]): Item {
  const votes = (item: Item): number => items.filter((other) => other === item).length;
  return items.toSorted((a, b) => votes(b) - votes(a))[0];
}
