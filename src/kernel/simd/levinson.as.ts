function at(index: i32): usize {
  return (index as usize) << 3;
}

function swapped(pair: v128): v128 {
  return v128.shuffle<f64>(pair, pair, 1, 0);
}

/** The sum of `coefficients[i] * covariances[order - i]`, in four running sums. */
function explained(covariances: i32, coefficients: i32, order: i32): f64 {
  let low = f64x2.splat(0);
  let high = low;
  let i = 0;
  for (; i + 4 <= order; i += 4) {
    const factors = at(coefficients + i);
    const lags = at(covariances + order - i - 3);
    low = f64x2.add(low, f64x2.mul(v128.load(factors), swapped(v128.load(lags, 16))));
    high = f64x2.add(high, f64x2.mul(v128.load(factors, 16), swapped(v128.load(lags))));
  }
  const pairs = f64x2.add(low, high);
  let sum = f64x2.extract_lane(pairs, 0) + f64x2.extract_lane(pairs, 1);
  for (; i < order; i++) sum += load<f64>(at(coefficients + i)) * load<f64>(at(covariances + order - i));
  return sum;
}

function reflect(coefficients: i32, order: i32, reflection: f64): void {
  const factor = f64x2.splat(reflection);
  let low = coefficients;
  let high = coefficients + order - 1;
  for (; low + 3 <= high; low += 2, high -= 2) {
    const atLow = v128.load(at(low));
    const atHigh = v128.load(at(high - 1));
    v128.store(at(low), f64x2.sub(atLow, f64x2.mul(factor, swapped(atHigh))));
    v128.store(at(high - 1), f64x2.sub(atHigh, f64x2.mul(factor, swapped(atLow))));
  }
  for (; low <= high; low++, high--) {
    const atLow = load<f64>(at(low));
    const atHigh = load<f64>(at(high));
    store<f64>(at(low), atLow - reflection * atHigh);
    store<f64>(at(high), atHigh - reflection * atLow);
  }
}

export function levinson(covariances: i32, length: i32, out: i32): void {
  for (let i = 0; i < length; i++) store<f64>(at(out + i), 0);
  let error = load<f64>(at(covariances));
  for (let order = 0; order < length && error > 1e-30; order++) {
    const reflection = (load<f64>(at(covariances + order + 1)) - explained(covariances, out, order)) / error;
    if (!(abs(reflection) < 1)) return;
    reflect(out, order, reflection);
    store<f64>(at(out + order), reflection);
    error *= 1 - reflection * reflection;
  }
}
