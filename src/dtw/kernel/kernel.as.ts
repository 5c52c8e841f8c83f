// AssemblyScript. `kernel.ts` describes each routine, and `plain.ts` is its twin in TypeScript.
// Arguments that name an array are indices of floats in the memory.

const BLOCK: i32 = 64;
const UNREACHABLE: f32 = 1e25;

function address(index: i32): usize {
  return (index as usize) << 2;
}

function read(index: i32): f32 {
  return load<f32>(address(index));
}

function write(index: i32, value: f32): void {
  store<f32>(address(index), value);
}

function leastLane(lanes: v128): f32 {
  const pairs = f32x4.pmin(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(f32x4.pmin(pairs, v128.shuffle<f32>(pairs, pairs, 1, 0, 3, 2)), 0);
}

export function advance(
  points: i32,
  stride: i32,
  cost: i32,
  from: i32,
  to: i32,
  x: f32,
  y: f32,
  z: f32,
  decay: f32,
  penalty: f32,
): void {
  const xs = f32x4.splat(x);
  const ys = f32x4.splat(y);
  const zs = f32x4.splat(z);
  const decays = f32x4.splat(decay);
  const penalties = f32x4.splat(penalty);
  const laneBytes = address(stride);
  // Going down lets the column be updated in place: a cell needs only itself and lower cells.
  let j = to;
  for (; j - 4 >= from; j -= 4) {
    const point = address(points + j - 4);
    const cell = address(cost + j - 6);
    const dx = f32x4.sub(v128.load(point), xs);
    const dy = f32x4.sub(v128.load(point + laneBytes), ys);
    const dz = f32x4.sub(v128.load(point + 2 * laneBytes), zs);
    const distance = f32x4.add(f32x4.add(f32x4.mul(dx, dx), f32x4.mul(dy, dy)), f32x4.mul(dz, dz));
    const warped = f32x4.add(f32x4.pmin(v128.load(cell, 8), v128.load(cell)), penalties);
    const best = f32x4.pmin(v128.load(cell, 4), warped);
    v128.store(cell, f32x4.add(distance, f32x4.mul(decays, best)), 8);
  }
  for (j--; j >= from; j--) {
    const dx = read(points + j) - x;
    const dy = read(points + stride + j) - y;
    const dz = read(points + 2 * stride + j) - z;
    const best = min(read(cost + j - 1), min(read(cost + j), read(cost + j - 2)) + penalty);
    write(cost + j, dx * dx + dy * dy + dz * dz + decay * best);
  }
}

function leastOfBlock(start: i32): f32 {
  let least = f32x4.splat(Infinity);
  for (let i = 0; i < BLOCK; i += 4) least = f32x4.pmin(least, v128.load(address(start + i)));
  return leastLane(least);
}

/** The last index that holds the least value. The length is a multiple of four. */
function lastLeast(start: i32, length: i32): i32 {
  let least = f32x4.splat(Infinity);
  for (let i = 0; i < length; i += 4) least = f32x4.pmin(least, v128.load(address(start + i)));
  least = f32x4.splat(leastLane(least));
  for (let i = length - 4; i >= 0; i -= 4) {
    const hits = i32x4.bitmask(f32x4.eq(v128.load(address(start + i)), least));
    if (hits) return i + 31 - clz(hits);
  }
  return 0;
}

function scoreAll(cost: i32, bar: i32, scores: i32, length: i32, ageCost: f32): void {
  const ageCosts = f32x4.splat(ageCost);
  const ones = f32x4.splat(1);
  const fours = f32x4.splat(4);
  let ages = f32x4.sub(f32x4.splat(length as f32), f32x4(0, 1, 2, 3));
  for (let i = 0; i < length; i += 4) {
    const aged = f32x4.mul(v128.load(address(cost + i)), f32x4.add(ones, f32x4.mul(ages, ageCosts)));
    v128.store(address(scores + i), f32x4.add(aged, v128.load(address(bar + i))));
    ages = f32x4.sub(ages, fours);
  }
}

export function nearest(
  cost: i32,
  bar: i32,
  length: i32,
  ageCost: f32,
  spacing: i32,
  wanted: i32,
  scratch: i32,
  out: i32,
): i32 {
  const blocks = (length + BLOCK - 1) / BLOCK;
  const paddedBlocks = (blocks + 3) & ~3;
  const minima = scratch + blocks * BLOCK;
  scoreAll(cost, bar, scratch, length, ageCost);
  for (let i = length; i < blocks * BLOCK + paddedBlocks; i++) write(scratch + i, Infinity);
  for (let block = 0; block < blocks; block++) write(minima + block, leastOfBlock(scratch + block * BLOCK));

  let found = 0;
  for (; found < wanted && blocks > 0; found++) {
    const block = lastLeast(minima, paddedBlocks);
    const score = read(minima + block);
    if (!(score < UNREACHABLE)) break;
    const at = block * BLOCK + lastLeast(scratch + block * BLOCK, BLOCK);
    write(out + 2 * found, at as f32);
    write(out + 2 * found + 1, score);
    const first = max(0, at - spacing + 1);
    const last = min(length - 1, at + spacing - 1);
    for (let i = first; i <= last; i++) write(scratch + i, Infinity);
    for (let near = first / BLOCK; near <= last / BLOCK; near++) {
      write(minima + near, leastOfBlock(scratch + near * BLOCK));
    }
  }
  return found;
}

export function envelope(taps: i32, count: i32, from: i32, to: i32, out: i32): void {
  const tapsEnd = address(taps + 4 * count);
  const zeros = f32x4.splat(0);
  let j = from;
  for (; j + 4 <= to; j += 4) {
    let sum = zeros;
    for (let tap = address(taps); tap < tapsEnd; tap += 16) {
      const values = v128.load(address(load<i32>(tap) + j));
      const below = f32x4.sub(v128.load32_splat(tap, 4), values);
      const above = f32x4.sub(values, v128.load32_splat(tap, 8));
      const outside = f32x4.pmax(f32x4.pmax(below, above), zeros);
      sum = f32x4.add(sum, f32x4.mul(f32x4.mul(outside, outside), v128.load32_splat(tap, 12)));
    }
    v128.store(address(out + j), sum);
  }
  for (; j < to; j++) {
    let sum: f32 = 0;
    for (let tap = address(taps); tap < tapsEnd; tap += 16) {
      const value = read(load<i32>(tap) + j);
      const outside = max(max(load<f32>(tap, 4) - value, value - load<f32>(tap, 8)), 0);
      sum += outside * outside * load<f32>(tap, 12);
    }
    write(out + j, sum);
  }
}
