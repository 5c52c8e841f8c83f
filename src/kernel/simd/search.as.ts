import { address, read, readFour, write, writeFour } from './memory.as';

/** The least score of each stretch of so many cells is kept, so that a pick need not look at every cell. */
const STRETCH: i32 = 64;
const UNREACHABLE: f32 = 1e25;
const TAPS_PER_STAGE: i32 = 18;

function leastLane(lanes: v128): f32 {
  const pairs = f32x4.pmin(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(f32x4.pmin(pairs, v128.shuffle<f32>(pairs, pairs, 1, 0, 3, 2)), 0);
}

/** Costs are never negative, so they compare as integers do, which is faster. */
function advanceFour(
  xs: usize,
  ys: usize,
  zs: usize,
  sources: usize,
  cells: usize,
  x: v128,
  y: v128,
  z: v128,
  decay: v128,
  penalty: v128,
): void {
  const dx = f32x4.sub(v128.load(xs), x);
  const dy = f32x4.sub(v128.load(ys), y);
  const dz = f32x4.sub(v128.load(zs), z);
  const distance = f32x4.add(f32x4.add(f32x4.mul(dx, dx), f32x4.mul(dy, dy)), f32x4.mul(dz, dz));
  const warped = f32x4.add(i32x4.min_s(v128.load(sources, 8), v128.load(sources)), penalty);
  const best = i32x4.min_s(v128.load(sources, 4), warped);
  v128.store(cells, f32x4.add(distance, f32x4.mul(decay, best)));
}

export function advance(
  points: i32,
  stride: i32,
  cost: i32,
  from: i32,
  to: i32,
  step: i32,
  x: f32,
  y: f32,
  z: f32,
  decay: f32,
  penalty: f32,
): void {
  const x4 = f32x4.splat(x);
  const y4 = f32x4.splat(y);
  const z4 = f32x4.splat(z);
  const decay4 = f32x4.splat(decay);
  const penalty4 = f32x4.splat(penalty);
  // Going down lets the column be updated in place: a cell needs only itself and lower cells.
  let j = to;
  for (; j - 16 >= from; j -= 16) {
    const xs = address(points + j - 16);
    const ys = xs + address(stride);
    const zs = ys + address(stride);
    const cells = address(cost + j - 16);
    const sources = cells - address(step + 1);
    inline.always(
      advanceFour(xs + 48, ys + 48, zs + 48, sources + 48, cells + 48, x4, y4, z4, decay4, penalty4),
    );
    inline.always(
      advanceFour(xs + 32, ys + 32, zs + 32, sources + 32, cells + 32, x4, y4, z4, decay4, penalty4),
    );
    inline.always(
      advanceFour(xs + 16, ys + 16, zs + 16, sources + 16, cells + 16, x4, y4, z4, decay4, penalty4),
    );
    inline.always(advanceFour(xs, ys, zs, sources, cells, x4, y4, z4, decay4, penalty4));
  }
  for (j--; j >= from; j--) {
    const dx = read(points + j) - x;
    const dy = read(points + stride + j) - y;
    const dz = read(points + 2 * stride + j) - z;
    const source = cost + j - step;
    const best = min(read(source), min(read(source + 1), read(source - 1)) + penalty);
    write(cost + j, dx * dx + dy * dy + dz * dz + decay * best);
  }
}

function leastOfSixteen(at: usize): v128 {
  const low = i32x4.min_s(v128.load(at), v128.load(at, 16));
  return i32x4.min_s(low, i32x4.min_s(v128.load(at, 32), v128.load(at, 48)));
}

/** Costs are never negative, so they compare as integers do. */
function leastOfStretch(start: i32): f32 {
  const at = address(start);
  const low = i32x4.min_s(inline.always(leastOfSixteen(at)), inline.always(leastOfSixteen(at + 64)));
  const high = i32x4.min_s(inline.always(leastOfSixteen(at + 128)), inline.always(leastOfSixteen(at + 192)));
  return inline.always(leastLane(i32x4.min_s(low, high)));
}

/** The last index of a stretch that holds the value. */
function lastIndexOf(start: i32, value: f32): i32 {
  const values = f32x4.splat(value);
  for (let i = STRETCH - 4; i > 0; i -= 4) {
    const hits = i32x4.bitmask(f32x4.eq(readFour(start + i), values));
    if (hits) return i + 31 - clz(hits);
  }
  return 31 - clz(i32x4.bitmask(f32x4.eq(readFour(start), values)) | 1);
}

/** No score of a stretch is below its least cost, aged as its newest cell is. That takes one pass over the costs alone. */
function boundAll(cost: i32, length: i32, ageCost: f32, minima: i32, isScored: i32): void {
  const stretches = (length + STRETCH - 1) / STRETCH;
  for (let stretch = 0; stretch < stretches; stretch++) {
    const age = length + 1 - (stretch + 1) * STRETCH;
    // The last may reach past the end.
    const bound = age > 0 ? leastOfStretch(cost + stretch * STRETCH) * (1 + (age as f32) * ageCost) : 0;
    write(minima + stretch, bound);
    write(isScored + stretch, 0);
  }
}

function scoreStretch(cost: i32, bar: i32, scores: i32, start: i32, length: i32, ageCost: f32): void {
  const ageCosts = f32x4.splat(ageCost);
  const ones = f32x4.splat(1);
  const fours = f32x4.splat(4);
  const end = min(start + STRETCH, length);
  let ages = f32x4.sub(f32x4.splat((length - start) as f32), f32x4(0, 1, 2, 3));
  for (let i = start; i < end; i += 4) {
    const aged = f32x4.mul(readFour(cost + i), f32x4.add(ones, f32x4.mul(ages, ageCosts)));
    writeFour(scores + i, f32x4.add(aged, readFour(bar + i)));
    ages = f32x4.sub(ages, fours);
  }
  for (let i = end; i < start + STRETCH; i++) write(scores + i, Infinity);
}

/** Brings one level of minima up to date, after cells `first` to `last` of the level below have changed. */
function updateMinima(cells: i32, first: i32, last: i32, minima: i32): void {
  for (let stretch = first / STRETCH; stretch <= last / STRETCH; stretch++) {
    write(minima + stretch, leastOfStretch(cells + stretch * STRETCH));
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
  if (length === 0) return 0;
  // Three levels: the scores, the least of each stretch of them, and the least of each stretch of those.
  const stretches = (length + STRETCH - 1) / STRETCH;
  const groups = (stretches + STRETCH - 1) / STRETCH;
  const minima = scratch + stretches * STRETCH;
  const summit = minima + groups * STRETCH;
  const isScored = summit + groups;
  boundAll(cost, length, ageCost, minima, isScored);
  for (let i = minima + stretches; i < summit; i++) write(i, Infinity);
  updateMinima(minima, 0, stretches - 1, summit);

  let found = 0;
  while (found < wanted) {
    let group = 0;
    for (let i = 1; i < groups; i++) if (read(summit + i) <= read(summit + group)) group = i;
    const score = read(summit + group);
    if (!(score < UNREACHABLE)) break;
    const stretch = group * STRETCH + lastIndexOf(minima + group * STRETCH, score);
    // While its least is only a bound, a stretch is scored, and nothing is taken.
    const isPick = read(isScored + stretch) !== 0;
    const at = stretch * STRETCH + (isPick ? lastIndexOf(scratch + stretch * STRETCH, score) : 0);
    const first = isPick ? max(0, at - spacing + 1) : at;
    const last = isPick ? min(length - 1, at + spacing - 1) : at;
    for (let each = first / STRETCH; each <= last / STRETCH; each++) {
      if (read(isScored + each) === 0) scoreStretch(cost, bar, scratch, each * STRETCH, length, ageCost);
      write(isScored + each, 1);
    }
    if (isPick) {
      write(out + 2 * found, at as f32);
      write(out + 2 * found++ + 1, score);
      for (let i = first; i <= last; i++) write(scratch + i, Infinity);
    }
    updateMinima(scratch, first, last, minima);
    updateMinima(minima, first / STRETCH, last / STRETCH, summit);
  }
  return found;
}

function addSquare(sum: v128, difference: v128, weight: v128): v128 {
  return f32x4.add(sum, f32x4.mul(f32x4.mul(difference, difference), weight));
}

function outside(values: v128, low: v128, high: v128): v128 {
  return f32x4.sub(values, f32x4.pmin(f32x4.pmax(values, low), high));
}

/** Returns the list's new end. It always writes, since a branch here could not be predicted. */
function keepIfBelow(end: i32, block: usize, sums: v128, cutoffs: v128): i32 {
  store<i32>(address(end), (block >> 2) as i32);
  return end + (v128.any_true(f32x4.le(sums, cutoffs)) as i32);
}

/** Adds some taps to the sums of the blocks. Those that are still wanted stay in the list, and it returns their number. */
function addTaps(taps: i32, tapCount: i32, blocks: i32, blockCount: i32, cutoff: f32, out: i32): i32 {
  const cutoffs = f32x4.splat(cutoff);
  let kept = blocks;
  const tapsEnd = address(taps + 4 * tapCount);
  const lastBlock = blocks + blockCount - 1;
  // Four blocks at once share each tap's loads, and do not wait on each other's additions.
  for (let block = blocks; block <= lastBlock; block += 4) {
    const a = address(load<i32>(address(block)));
    const b = address(load<i32>(address(min(block + 1, lastBlock))));
    const c = address(load<i32>(address(min(block + 2, lastBlock))));
    const d = address(load<i32>(address(min(block + 3, lastBlock))));
    let sumA = v128.load(address(out) + a);
    let sumB = v128.load(address(out) + b);
    let sumC = v128.load(address(out) + c);
    let sumD = v128.load(address(out) + d);
    for (let tap = address(taps); tap < tapsEnd; tap += 16) {
      const values = address(load<i32>(tap));
      const low = v128.load32_splat(tap, 4);
      const weight = v128.load32_splat(tap, 12);
      if (load<i32>(tap, 4) === load<i32>(tap, 8)) {
        sumA = addSquare(sumA, f32x4.sub(v128.load(values + a), low), weight);
        sumB = addSquare(sumB, f32x4.sub(v128.load(values + b), low), weight);
        sumC = addSquare(sumC, f32x4.sub(v128.load(values + c), low), weight);
        sumD = addSquare(sumD, f32x4.sub(v128.load(values + d), low), weight);
      } else {
        const high = v128.load32_splat(tap, 8);
        sumA = addSquare(sumA, outside(v128.load(values + a), low, high), weight);
        sumB = addSquare(sumB, outside(v128.load(values + b), low, high), weight);
        sumC = addSquare(sumC, outside(v128.load(values + c), low, high), weight);
        sumD = addSquare(sumD, outside(v128.load(values + d), low, high), weight);
      }
    }
    v128.store(address(out) + a, sumA);
    v128.store(address(out) + b, sumB);
    v128.store(address(out) + c, sumC);
    v128.store(address(out) + d, sumD);
    kept = keepIfBelow(kept, a, sumA, cutoffs);
    if (block + 1 <= lastBlock) kept = keepIfBelow(kept, b, sumB, cutoffs);
    if (block + 2 <= lastBlock) kept = keepIfBelow(kept, c, sumC, cutoffs);
    if (block + 3 <= lastBlock) kept = keepIfBelow(kept, d, sumD, cutoffs);
  }
  return kept - blocks;
}

export function envelope(
  taps: i32,
  tapCount: i32,
  blocks: i32,
  blockCount: i32,
  cutoff: f32,
  out: i32,
): void {
  for (let i = 0; i < blockCount; i++) writeFour(out + load<i32>(address(blocks + i)), f32x4.splat(0));
  let left = blockCount;
  for (let done = 0; done < tapCount; done += TAPS_PER_STAGE) {
    left = addTaps(taps + 4 * done, min(TAPS_PER_STAGE, tapCount - done), blocks, left, cutoff, out);
  }
}
