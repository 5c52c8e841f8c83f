import { address, read, write, writeFour } from './memory.as';

// Each of the four lanes of a vector belongs to one segment.

/** Points beyond the ends are infinitely far, so the band needs no test for them. */
function interleave(segments: i32, length: i32, band: i32, out: i32): void {
  const size = 3 * length;
  const never = f32x4.splat(Infinity);
  for (let i = 0; i < 3 * band; i++) {
    writeFour(out + 4 * i, never);
    writeFour(out + 4 * (3 * band + size + i), never);
  }
  for (let i = 0; i < size; i++) {
    let values = v128.load32_splat(address(segments + i));
    values = v128.load32_lane(address(segments + size + i), values, 1);
    values = v128.load32_lane(address(segments + 2 * size + i), values, 2);
    writeFour(out + 4 * (3 * band + i), v128.load32_lane(address(segments + 3 * size + i), values, 3));
  }
}

/** Row `i + 1` of the totals holds the band of template point `i`, between two guard cells. Row 0 is the start. */
function fillTotals(
  template: i32,
  points: i32,
  length: i32,
  band: i32,
  weights: i32,
  penalty: f32,
  totals: i32,
): void {
  const width = 2 * band + 3;
  const rowBytes = address(4 * width);
  const never = f32x4.splat(Infinity);
  const penalties = f32x4.splat(penalty);
  for (let k = 0; k < width; k++) writeFour(totals + 4 * k, k === band + 1 ? f32x4.splat(0) : never);
  for (let i = 0; i < length; i++) {
    const x = f32x4.splat(read(template + 3 * i));
    const y = f32x4.splat(read(template + 3 * i + 1));
    const z = f32x4.splat(read(template + 3 * i + 2));
    const weight = f32x4.splat(read(weights + i));
    let cell = address(totals + 4 * (i + 1) * width);
    const guard = cell + rowBytes - 16;
    v128.store(cell, never);
    v128.store(guard, never);
    let left = never;
    cell += 16;
    for (let point = address(points + 12 * i); cell < guard; cell += 16, point += 48) {
      const dx = f32x4.sub(v128.load(point), x);
      const dy = f32x4.sub(v128.load(point, 16), y);
      const dz = f32x4.sub(v128.load(point, 32), z);
      const distance = f32x4.add(f32x4.add(f32x4.mul(dx, dx), f32x4.mul(dy, dy)), f32x4.mul(dz, dz));
      const warped = f32x4.add(f32x4.pmin(left, v128.load(cell - rowBytes, 16)), penalties);
      left = f32x4.add(f32x4.mul(weight, distance), f32x4.pmin(v128.load(cell - rowBytes), warped));
      v128.store(cell, left);
    }
  }
}

/** Walks one lane's path backwards, and returns its length. */
function trace(end: i32, length: i32, band: i32, penalty: f32, path: i32): i32 {
  const row = 4 * (2 * band + 3);
  let steps = 0;
  let isNewPoint = true;
  for (let i = length - 1, j = i, cell = end; i >= 0 && j >= 0; steps++) {
    if (isNewPoint) store<i32>(address(path + length + i), j);
    store<i32>(address(path + i), j);
    const diagonal = read(cell - row);
    const above = read(cell - row + 4);
    const left = read(cell - 4);
    isNewPoint = true;
    if (diagonal <= left + penalty && diagonal <= above + penalty) {
      cell -= row;
      i--;
      j--;
    } else if (above <= left) {
      cell -= row - 4;
      i--;
    } else {
      cell -= 4;
      j--;
      isNewPoint = false;
    }
  }
  return steps;
}

export function warp(
  template: i32,
  segments: i32,
  count: i32,
  length: i32,
  band: i32,
  weights: i32,
  penalty: f32,
  scratch: i32,
  paths: i32,
  distances: i32,
): void {
  const totals = scratch + 12 * (length + 2 * band);
  interleave(segments, length, band, scratch);
  fillTotals(template, scratch, length, band, weights, penalty, totals);
  const end = totals + 4 * (length * (2 * band + 3) + band + 1);
  for (let lane = 0; lane < count; lane++) {
    const steps = trace(end + lane, length, band, penalty, paths + 2 * lane * length);
    write(distances + lane, read(end + lane) / (steps as f32));
  }
}
