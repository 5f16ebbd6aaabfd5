// Block Lanczos with full reorthogonalisation and thick restarts. Each step multiplies the newest block of an
// orthonormal basis Q by the scatter matrix A, and adds what is new in the result to Q. The eigenpairs of the small
// matrix T = Q·A·Qᵀ give those of A (Rayleigh–Ritz). A full basis shrinks to its best Ritz vectors, and goes on.

import type { Eigenpairs } from '../../../linalg/dense/eigen.ts';
import {
  block,
  cloneMatrix,
  copyMatrix,
  type Matrix,
  mirrorLower,
  rowOf,
  zeros,
} from '../../../linalg/dense/matrix.ts';
import { multiply } from '../../../linalg/dense/products.ts';
import { HEAP_CAPACITY, heapBytesInUse, type Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import { agreedEigen, rowsOf, withSpace } from '../basis/steps.ts';
import type { ScatterProduct } from './problem.ts';
import { type ErrorEstimate, type Problem, reportPass, ritzError, type Solution } from './problem.ts';

/** The basis takes no more than this, nor more than the heap has left, unless it must. */
const BASIS_BYTES = 2 ** 30;
const HEAP_BYTES = (15 / 16) * HEAP_CAPACITY;

/** Where a search stands, as just after a restart. */
export interface LanczosState {
  iterations: number;
  history: ErrorEstimate[];
  values: Float64Array;
  /** The Ritz vectors of `values`, and then the next block: whole, one after another. */
  vectors: Float64Array;
}

export interface LanczosPlan {
  /** The vectors in a block. See `blockWidth` for the widths that work. */
  width: number;
  product: ScatterProduct;
  resumed?: LanczosState;
  /** Passes already spent on another plan. */
  spent?: number;
  /** Called after each step that is not the last. */
  afterStep?(snapshot: () => Promise<LanczosState>): Promise<void> | undefined;
}

export async function lanczos(problem: Problem, plan: LanczosPlan): Promise<Solution> {
  const { partition, components, controls } = problem;
  const { width, resumed } = plan;
  const history = resumed?.history ?? [];
  let iterations = resumed?.iterations ?? plan.spent ?? 0;

  return withSpace(async (space) => {
    const basis = new KrylovBasis(space, problem, width, await capacityFor(problem, width));
    await basis.start(resumed);
    let nextCheck = 2.5 * components;
    for (;;) {
      await basis.extend(plan.product, deriveSeed(controls.seed, ++iterations));
      const isLast =
        basis.size === partition.columns || (iterations >= controls.maxIterations && basis.size >= components);
      if (isLast || basis.isFull || basis.size >= Math.max(nextCheck, components + width)) {
        const solution = await withSpace(async (scratch) => {
          const ritz = await basis.ritzPairs(scratch);
          const error = basis.errorOf(ritz);
          history.push({ iteration: iterations, error });
          const converged = basis.size === partition.columns || error < controls.tolerance;
          if (converged || isLast) {
            const vectors = basis.combine(problem.space, rowsOf(ritz.vectors, 0, components));
            const residuals = basis.residualsOf(ritz);
            return { values: ritz.values.slice(0, components), vectors, residuals, converged, iterations, history };
          }
          if (basis.isFull) basis.restart(ritz.values, basis.restartVectors(scratch, ritz));
          // A step seldom gains much more than a digit, so the small eigenproblem is not solved after each.
          nextCheck = basis.size + width * Math.min(4, Math.floor(Math.log10(error / controls.tolerance)));
          return undefined;
        });
        if (solution) return solution;
      }
      reportPass(controls, iterations, history.at(-1)?.error);
      await plan.afterStep?.(() =>
        withSpace(async (scratch) => {
          const ritz = await basis.ritzPairs(scratch);
          const vectors = await partition.gather(basis.restartVectors(scratch, ritz));
          return { iterations, history, values: ritz.values, vectors };
        }),
      );
    }
  });
}

/** How many vectors the basis may hold before it restarts. */
async function capacityFor({ partition, components }: Problem, width: number): Promise<number> {
  if (width === partition.columns) return width;
  const least = components + 2 * width;
  // A restart needs room for a second copy of what it keeps.
  const bytes = Math.min(BASIS_BYTES, HEAP_BYTES - heapBytesInUse() - 8 * partition.length * (least + 2 * width));
  const affordable = await partition.comm.allreduce(Math.floor(bytes / 8 / Math.max(1, partition.length)), 'min');
  const useful = Math.max(4 * components, components + 8 * width, Math.min(512, 10 * components), 256);
  return Math.max(least, Math.min(affordable, useful, partition.columns - width));
}

class KrylovBasis {
  /** The vectors that have been multiplied by A. The next block follows them in `q`. */
  size = 0;
  private readonly q: Matrix;
  private readonly t: Matrix;
  private readonly images: Matrix;
  /** The inner products of the parts of the newest images that lie outside the basis. */
  private readonly outside: Matrix;
  /** Those parts themselves. */
  private readonly remainders: Matrix;

  constructor(
    space: Workspace,
    private readonly problem: Problem,
    private readonly width: number,
    private readonly capacity: number,
  ) {
    this.q = zeros(space, capacity + width, problem.partition.length);
    this.t = zeros(space, capacity, capacity);
    this.images = zeros(space, width, problem.partition.length);
    this.remainders = zeros(space, width, problem.partition.length);
    this.outside = zeros(space, width, width);
  }

  get isFull(): boolean {
    return this.size + this.width > this.capacity;
  }

  async start(resumed: LanczosState | undefined): Promise<void> {
    const { partition, squares, controls } = this.problem;
    if (resumed) return this.restart(resumed.values, partition.sliceOf(resumed.vectors));
    // Leading components load on the columns that vary most, so the random start does too.
    partition.addNoise(this.images, controls.seed, squares);
    await partition.orthonormalise(rowsOf(this.q, 0, this.width), this.images, deriveSeed(controls.seed, 0));
  }

  /** One pass: adds the next block to the basis and its rows to T, and finds the block after it. */
  async extend(product: ScatterProduct, seed: number): Promise<void> {
    const { q, width, images } = this;
    const { partition } = this.problem;
    await product(images, rowsOf(q, this.size, width));
    const newRows = block(this.t, this.size, 0, width, this.size + width);
    this.size += width;

    await withSpace(async (scratch) => {
      // Nearly all of the images lies along the last two blocks. With that gone, one sweep of the basis is enough.
      const recent = Math.max(0, this.size - 2 * width);
      const alongRecent = await partition.project(scratch, images, rowsOf(q, recent, this.size - recent));
      if (this.size === partition.columns) return copyMatrix(newRows, alongRecent);
      await partition.orthonormalise(
        rowsOf(q, this.size, width),
        images,
        seed,
        rowsOf(q, 0, this.size),
        (along, left) => {
          copyMatrix(newRows, along);
          copyMatrix(this.outside, left);
          copyMatrix(this.remainders, images);
        },
      );
      for (let i = 0; i < width; i++) {
        for (const [j, part] of rowOf(alongRecent, i).entries()) rowOf(newRows, i)[recent + j] += part;
      }
    });
  }

  /** The wanted Ritz values and a block more, with their vectors' coordinates in the basis. */
  ritzPairs(space: Workspace): Promise<Eigenpairs> {
    const t = cloneMatrix(space, block(this.t, 0, 0, this.size, this.size));
    mirrorLower(t);
    const { partition, components } = this.problem;
    return agreedEigen(
      partition.comm,
      space,
      t,
      Math.min(this.size, components + this.width),
      partition.workWith(this.size),
    );
  }

  errorOf({ values, vectors }: Eigenpairs): number {
    const squaredResiduals = Array.from({ length: this.problem.components }, (_, i) => {
      const last = rowOf(vectors, i).subarray(this.size - this.width);
      return last.reduce(
        (sum, y, j) => sum + y * rowOf(this.outside, j).reduce((dot, g, k) => dot + g * last[k], 0),
        0,
      );
    });
    return ritzError(values, squaredResiduals);
  }

  /** Only the newest images reach outside the basis, so every residual is made of their remainders. */
  residualsOf({ vectors }: Eigenpairs): Solution['residuals'] {
    const { space, partition, components } = this.problem;
    if (this.size === partition.columns) return undefined;
    const newest = block(vectors, 0, this.size - this.width, components, this.width);
    return { coefficients: cloneMatrix(space, newest), block: cloneMatrix(space, this.remainders) };
  }

  /** The vectors with these coordinates in the basis. */
  combine(space: Workspace, coordinates: Matrix): Matrix {
    const vectors = zeros(space, coordinates.shape[0], this.q.shape[1]);
    multiply(vectors, coordinates, rowsOf(this.q, 0, this.size));
    return vectors;
  }

  /** The Ritz vectors, followed by the next block. */
  restartVectors(space: Workspace, ritz: Eigenpairs): Matrix {
    const kept = ritz.values.length;
    const vectors = zeros(space, kept + this.width, this.q.shape[1]);
    multiply(rowsOf(vectors, 0, kept), ritz.vectors, rowsOf(this.q, 0, this.size));
    copyMatrix(rowsOf(vectors, kept, this.width), rowsOf(this.q, this.size, this.width));
    return vectors;
  }

  restart(values: Float64Array, vectors: Matrix): void {
    copyMatrix(rowsOf(this.q, 0, vectors.shape[0]), vectors);
    this.size = values.length;
    this.t.data.fill(0);
    for (const [i, value] of values.entries()) this.t.set(i, i, value);
  }
}
