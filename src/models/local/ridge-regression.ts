import { layOut } from '../../kernel/kernel.js';
import { sharedWorkspace, type Workspace } from '../../kernel/workspace.js';

/** This share of the rows' own squares is always added to the ridge, which keeps the equations stable. */
const LEAST_RIDGE = 1e-7;

const workspaceOf = sharedWorkspace();

/** Finds the mix of some rows that comes nearest to a target. It remembers nothing between two calls. */
export class RidgeRegression {
  /** Fill in the rows, each `width` long, and the target after them, just before `solve`. */
  readonly rows: Float64Array;
  private readonly starts: Record<'rows' | 'gram' | 'sums', number>;
  private readonly workspace: Workspace;

  constructor(
    mostRows: number,
    private readonly width: number,
  ) {
    const starts = layOut({ rows: (mostRows + 1) * width, gram: (mostRows + 1) ** 2, sums: mostRows + 1 });
    this.starts = starts;
    this.workspace = workspaceOf(2 * starts.total);
    this.rows = this.workspace.doubles.subarray(starts.rows, starts.gram);
  }

  /** The ridge is given as a share of the target's squared length. */
  solve(count: number, ridgeShare: number): Float64Array {
    const { width, starts } = this;
    const { doubles, kernel } = this.workspace;
    const size = count + 1;
    const gram = doubles.subarray(starts.gram, starts.gram + size * size);
    for (let i = 0; i < size; i++) {
      kernel.products(starts.rows + i * width, starts.rows, width, i + 1, width, starts.gram + i * size);
    }
    let ridge = ridgeShare * gram[count * size + count] + 1e-30;
    for (let i = 0; i < count; i++) ridge += LEAST_RIDGE * gram[i * size + i];
    for (let i = 0; i < count; i++) gram[i * size + i] += ridge;
    this.factor(gram, size);

    const mix = gram.subarray(count * size, count * size + count);
    for (let row = count - 1; row >= 0; row--) {
      const value = mix[row] / gram[row * size + row];
      mix[row] = value;
      for (let above = 0; above < row; above++) mix[above] -= gram[row * size + above] * value;
    }
    return mix;
  }

  /** Cholesky's method on the lower triangle. The last row is the right-hand side, which it half solves on the way. */
  private factor(gram: Float64Array, size: number): void {
    const { sums, gram: start } = this.starts;
    const { doubles, kernel } = this.workspace;
    for (let column = 0; column < size - 1; column++) {
      const pivotRow = start + column * size;
      kernel.products(pivotRow, pivotRow, size, size - column, column, sums + column);
      const scale = 1 / Math.sqrt(gram[column * size + column] - doubles[sums + column]);
      for (let row = column; row < size; row++) {
        gram[row * size + column] = scale * (gram[row * size + column] - doubles[sums + row]);
      }
    }
  }
}
