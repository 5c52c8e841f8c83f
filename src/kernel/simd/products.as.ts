function addProduct(sum: v128, factors: v128, at: usize): v128 {
  return f64x2.add(sum, f64x2.mul(factors, v128.load(at)));
}

function total(sum: v128, vector: usize, row: usize, bytes: usize): f64 {
  const pairs = f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
  return bytes & 8 ? pairs + load<f64>(vector + bytes - 8) * load<f64>(row + bytes - 8) : pairs;
}

export function products(vector: i32, rows: i32, stride: i32, count: i32, length: i32, out: i32): void {
  const start = (vector as usize) << 3;
  const bytes = (length as usize) << 3;
  // Four rows at once share each load of the vector, and do not wait on each other's additions.
  for (let row = 0; row < count; row += 4) {
    const a = ((rows + row * stride) as usize) << 3;
    const b = ((rows + min(row + 1, count - 1) * stride) as usize) << 3;
    const c = ((rows + min(row + 2, count - 1) * stride) as usize) << 3;
    const d = ((rows + min(row + 3, count - 1) * stride) as usize) << 3;
    let sumA = f64x2.splat(0);
    let sumB = sumA;
    let sumC = sumA;
    let sumD = sumA;
    for (let at: usize = 0; at + 16 <= bytes; at += 16) {
      const factors = v128.load(start + at);
      sumA = addProduct(sumA, factors, a + at);
      sumB = addProduct(sumB, factors, b + at);
      sumC = addProduct(sumC, factors, c + at);
      sumD = addProduct(sumD, factors, d + at);
    }
    const result = ((out + row) as usize) << 3;
    store<f64>(result, total(sumA, start, a, bytes));
    if (row + 1 < count) store<f64>(result, total(sumB, start, b, bytes), 8);
    if (row + 2 < count) store<f64>(result, total(sumC, start, c, bytes), 16);
    if (row + 3 < count) store<f64>(result, total(sumD, start, d, bytes), 24);
  }
}
