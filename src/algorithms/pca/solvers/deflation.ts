// The safer method, for pairs that fail the certificate: those that hold are locked, and block Lanczos seeks the rest
// in doubles, on P·A·P, where P projects the locked vectors out. Each product is taken from the rows, as Yᵀ·(Y·v), so
// its rounding is in proportion to the singular values and not to their squares. That finds small variances beside
// huge ones, as an SVD of the rows does (Saad, Numerical Methods for Large Eigenvalue Problems, section 4.2).

import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { cloneMatrix, rowOf, zeros } from '../../../linalg/dense/matrix.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import type { ColumnPartition } from '../basis/column-partition.ts';
import { divideRows, rowsOf, withSpace } from '../basis/steps.ts';
import { productInDoubles } from './certificate.ts';
import { blockWidth } from './krylov.ts';
import { lanczos } from './lanczos.ts';
import type { Problem, ScatterProduct, Solution } from './problem.ts';
import { EXACT } from './problem.ts';

/** A deviation below this share of those of the columns that it is made from is rounding error. */
const ROUNDING = 1e-11;
/** Enough steps to bring out the largest of what is left. */
const TRIAL_PASSES = 3;

/** Twice, since once leaves ε times a part that may be 1/ε times the rest. */
async function projectOut(partition: ColumnPartition, vectors: Matrix, locked: Matrix): Promise<void> {
  if (locked.shape[0] === 0) return;
  await withSpace(async (space) => {
    for (let round = 0; round < 2; round++) await partition.project(space, vectors, locked);
  });
}

function deflated(partition: ColumnPartition, product: ScatterProduct, locked: Matrix): ScatterProduct {
  return (images, vectors) =>
    withSpace(async (space) => {
      const projected = cloneMatrix(space, vectors);
      await projectOut(partition, projected, locked);
      await product(images, projected);
      await projectOut(partition, images, locked);
    });
}

/** Sets the vectors of `all` from `first` on to an orthonormal form of `found`, orthogonal to those before. */
async function append({ partition, controls }: Problem, all: Matrix, first: number, found: Matrix): Promise<void> {
  const [before, place] = [rowsOf(all, 0, first), rowsOf(all, first, found.shape[0])];
  await partition.orthonormalise(place, found, deriveSeed(controls.seed, first), before);
  await projectOut(partition, place, before);
}

/** Collective: whether an eigenpair, of a vector without the locked directions, is only the rounding of its columns. */
async function isRounding(
  { partition, squares, rows, moments }: Problem,
  value: number,
  vector: Float64Array,
): Promise<boolean> {
  const sizes = squares.map((sum, j) => Math.sqrt(sum + moments.rows * rows.offset[j] ** 2));
  const own = vector.reduce((sum, loading, j) => sum + Math.abs(loading) * sizes[partition.first + j], 0);
  const smallest = sizes.reduce((least, size) => (size > 0 ? Math.min(least, size) : least), Number.POSITIVE_INFINITY);
  return !(Math.sqrt(value) > ROUNDING * Math.max(smallest, await partition.comm.allreduce(own, 'sum')));
}

/** Collective: keeps the first `accepted` pairs of a solution, and replaces the others. */
export function searchBeyond(problem: Problem, solution: Solution, accepted: number): Promise<Solution> {
  const { partition, controls } = problem;
  const { vectors, values, locked: before = 0 } = solution;
  const components = values.length - accepted;
  const width = blockWidth({ ...problem, components }, components);
  return withSpace(async (space) => {
    const product = productInDoubles(space, problem, Math.max(width, accepted));
    if (accepted > before) {
      // A step of the power method rids the newly locked vectors of what they have of the far smaller ones.
      const images = zeros(space, accepted - before, partition.length);
      await deflated(
        partition,
        product,
        rowsOf(vectors, 0, before),
      )(images, rowsOf(vectors, before, accepted - before));
      divideRows(images, values.subarray(before));
      await append(problem, vectors, before, images);
    }
    const locked = rowsOf(vectors, 0, accepted);
    const squares = space.allocate(Float64Array, partition.columns).fill(1);
    const search = (count: number, spent: number, maxIterations: number): Promise<Solution> => {
      const tolerance = Math.max(controls.tolerance / 100, EXACT.tolerance);
      const rest = { ...problem, space, squares, components: count };
      return lanczos(
        { ...rest, controls: { seed: controls.seed, onProgress: controls.onProgress, tolerance, maxIterations } },
        { width, spent, product: deflated(partition, product, locked) },
      );
    };

    const trial = await search(1, solution.iterations, solution.iterations + TRIAL_PASSES);
    await projectOut(partition, trial.vectors, locked);
    const kept = { vectors, values, locked: accepted, history: solution.history };
    if (await isRounding(problem, trial.values[0], rowOf(trial.vectors, 0))) {
      await append(problem, vectors, accepted, zeros(space, components, partition.length));
      return { ...kept, rank: accepted, converged: true, iterations: solution.iterations };
    }
    const found = await search(components, trial.iterations, controls.maxIterations);
    await append(problem, vectors, accepted, found.vectors);
    values.set(found.values, accepted);
    return {
      ...kept,
      history: [...kept.history, ...found.history],
      converged: found.converged,
      iterations: found.iterations,
    };
  });
}
