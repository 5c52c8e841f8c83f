const SWEEPS = 4;
/** Pulls the weights towards equal, relative to the best member's squared error. */
const RIDGE = 0.003;

/**
 * Moves weights, which are not negative and sum to 1, towards the least `wᵀ · covariance · w`, by the best
 * trade between each pair in turn. From the last solution a few sweeps are enough.
 */
export function improveWeights(weights: Float64Array, covariance: Float64Array): void {
  const size = weights.length;
  let least = Number.POSITIVE_INFINITY;
  for (let i = 0; i < size; i++) least = Math.min(least, covariance[i * size + i]);
  const ridge = RIDGE * least;
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let i = 1; i < size; i++) {
      for (let j = 0; j < i; j++) {
        const curvature =
          covariance[i * size + i] + covariance[j * size + j] - 2 * covariance[i * size + j] + 2 * ridge;
        if (!(curvature > 0)) continue;
        let slope = ridge * (weights[i] - weights[j]);
        for (let k = 0; k < size; k++)
          slope += (covariance[i * size + k] - covariance[j * size + k]) * weights[k];
        const trade = Math.max(-weights[i], Math.min(weights[j], -slope / curvature));
        weights[i] += trade;
        weights[j] -= trade;
      }
    }
  }
}
