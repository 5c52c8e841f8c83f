/** Gives the correlation of the newest `window` samples of three axes with those `lag` samples before them. */
export function autocorrelationOf([x, y, z]: readonly Float64Array[]): (
  lag: number,
  window: number,
) => number {
  const end = x.length;
  // With running sums of the squares, each lag costs only its products.
  const squares = new Float64Array(end + 1);
  for (let at = 0; at < end; at++) squares[at + 1] = squares[at] + x[at] ** 2 + y[at] ** 2 + z[at] ** 2;
  return (lag, window) => {
    const from = Math.max(lag, end - window);
    let products = 0;
    for (let at = from; at < end; at++)
      products += x[at] * x[at - lag] + y[at] * y[at - lag] + z[at] * z[at - lag];
    const later = squares[end] - squares[from];
    const earlier = squares[end - lag] - squares[from - lag];
    return products / (Math.sqrt(later * earlier) + 1e-12);
  };
}
