import { read, readFour, write, writeFour } from './memory.as';

function sumOfLanes(lanes: v128): f32 {
  const pairs = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

export function level(
  rows: i32,
  stride: i32,
  count: i32,
  length: i32,
  from: i32,
  to: i32,
  target: f32,
  share: f32,
): void {
  for (let row = rows; row < rows + count * stride; row += stride) {
    let sums = f32x4.splat(0);
    let i = from;
    for (; i + 4 <= to; i += 4) sums = f32x4.add(sums, readFour(row + i));
    let sum = sumOfLanes(sums);
    for (; i < to; i++) sum += read(row + i);
    const shift = share * (target - sum / ((to - from) as f32));
    const shifts = f32x4.splat(shift);
    for (i = 0; i + 4 <= length; i += 4) writeFour(row + i, f32x4.add(readFour(row + i), shifts));
    for (; i < length; i++) write(row + i, read(row + i) + shift);
  }
}

export function blend(rows: i32, stride: i32, count: i32, length: i32, weights: i32, out: i32): void {
  let i = 0;
  for (; i + 8 <= length; i += 8) {
    let low = f32x4.splat(0);
    let high = low;
    for (let k = 0, at = rows + i; k < count; k++, at += stride) {
      const weight = f32x4.splat(read(weights + k));
      low = f32x4.add(low, f32x4.mul(weight, readFour(at)));
      high = f32x4.add(high, f32x4.mul(weight, readFour(at + 4)));
    }
    writeFour(out + i, low);
    writeFour(out + i + 4, high);
  }
  for (; i < length; i++) {
    let sum: f32 = 0;
    for (let k = 0, at = rows + i; k < count; k++, at += stride) sum += read(weights + k) * read(at);
    write(out + i, sum);
  }
}

export function scatter(
  rows: i32,
  stride: i32,
  count: i32,
  length: i32,
  weights: i32,
  centre: i32,
  spread: i32,
  totals: i32,
): void {
  for (let k = 0, row = rows; k < count; k++, row += stride) {
    const weight = read(weights + k);
    const fourWeights = f32x4.splat(weight);
    let sums = f32x4.splat(0);
    let i = 0;
    for (; i + 4 <= length; i += 4) {
      const distances = f32x4.abs(f32x4.sub(readFour(row + i), readFour(centre + i)));
      writeFour(spread + i, f32x4.add(readFour(spread + i), f32x4.mul(fourWeights, distances)));
      sums = f32x4.add(sums, distances);
    }
    let sum = sumOfLanes(sums);
    for (; i < length; i++) {
      const distance = abs(read(row + i) - read(centre + i));
      write(spread + i, read(spread + i) + weight * distance);
      sum += distance;
    }
    write(totals + k, read(totals + k) + sum);
  }
}
