// Probabilistic PCA by expectation–maximisation: the paper's Algorithm 4. The model is y = μ + x·C + noise, with x
// standard normal and noise of variance ss in each column. C has a row per latent dimension here.
//
// With M = C·Cᵀ + ss·I the latent rows are X = (Y − μ)·Cᵀ·M⁻¹, and all that an iteration needs of them follows from
// the one product C·S. So X is never stored, and an iteration is one pass.

import { cholesky, choleskyInverse, choleskySolve } from '../../../linalg/dense/cholesky.ts';
import type { Eigenpairs } from '../../../linalg/dense/eigen.ts';
import {
  cloneMatrix,
  copyMatrix,
  type Matrix,
  mirrorLower,
  rowOf,
  transposed,
  zeros,
} from '../../../linalg/dense/matrix.ts';
import { gram, multiply } from '../../../linalg/dense/products.ts';
import { sumOf } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed, uniformAt } from '../../../linalg/random.ts';
import type { ColumnPartition } from '../basis/column-partition.ts';
import { agreedEigen, rowsOf, withSpace } from '../basis/steps.ts';
import { CentredRows } from '../rows/centred-rows.ts';
import { aboutZero, measureColumns, scaledSquares } from '../rows/moments.ts';
import { selectRows } from '../rows/row-source.ts';
import { LocalProduct } from './local-product.ts';
import { type ErrorEstimate, type Problem, reportPass, ritzError, type Solution } from './problem.ts';

/** EM finds its last dimensions slowly, so it fits at least this many more than are wanted. */
const EXTRA_DIMENSIONS = 10;
/** The noise is kept above this share of the total variance. */
const MIN_NOISE = 1e-12;
const GUESS_ITERATIONS = 8;

interface Parameters {
  c: Matrix;
  ss: number;
}

interface EmState {
  iterations: number;
  history: ErrorEstimate[];
  c: Float64Array;
  ss: number;
}

export async function solveByEm(problem: Problem): Promise<Solution> {
  const { space, partition, controls } = problem;
  const saved = await controls.checkpoint?.restore<EmState>();
  if (saved) return iterate(problem, { c: cloneMatrix(space, partition.sliceOf(saved.c)), ss: saved.ss }, saved);
  return iterate(problem, await smartGuess(problem));
}

/** Improves the parameters in place until the wanted variances settle. */
function iterate(problem: Problem, model: Parameters, saved?: EmState): Promise<Solution> {
  const { partition, rows, components, controls } = problem;
  const [dimensions] = model.c.shape;
  const totalSquares = sumOf(problem.squares);
  const history = saved?.history ?? [];

  return withSpace(async (space) => {
    const product = problem.scatterProduct(partition, new LocalProduct(space, partition, rows, dimensions));
    const [q, images, work] = Array.from({ length: 3 }, () => zeros(space, dimensions, partition.length));
    for (let iterations = (saved?.iterations ?? 0) + 1; ; iterations++) {
      const solution = await withSpace(async (scratch) => {
        // C is taken apart as L·Q with Q orthonormal, so that the same pass serves Rayleigh–Ritz.
        copyMatrix(work, model.c);
        await partition.orthonormalise(q, work, deriveSeed(controls.seed, iterations));
        const l = await partition.innerProducts(scratch, model.c, q);
        await product(images, q);
        const t = await partition.innerProducts(scratch, images, q);
        mirrorLower(t);
        await maximise(scratch, partition, model, { l, t, images, totalSquares }, work);

        const ritz = await agreedEigen(partition.comm, scratch, t, dimensions);
        multiply(images, t, q, { alpha: -1, beta: 1 });
        const error = errorOf(scratch, ritz, await partition.innerProducts(scratch, images, images), components);
        history.push({ iteration: iterations, error });
        reportPass(controls, iterations, error);
        const converged = error < controls.tolerance;
        if (!converged && iterations < controls.maxIterations) return undefined;
        const vectors = zeros(problem.space, components, partition.length);
        multiply(vectors, rowsOf(ritz.vectors, 0, components), q);
        return { values: ritz.values.slice(0, components), vectors, converged, iterations, history };
      });
      if (solution) return solution;
      await controls.checkpoint?.offer(async () => ({
        iterations,
        history,
        c: await partition.gather(model.c),
        ss: model.ss,
      }));
    }
  });
}

/** What a pass has found, for C = L·Q and the scatter matrix A: `images` is Q·A, and `t` is Q·A·Qᵀ. */
interface PassResult {
  l: Matrix;
  t: Matrix;
  images: Matrix;
  totalSquares: number;
}

/** Lines 6 to 14 of Algorithm 4. With A in the place of S, ss is a sum over rows: its N·ss·M⁻¹ is our ss·M⁻¹. */
async function maximise(
  space: Workspace,
  partition: ColumnPartition,
  model: Parameters,
  pass: PassResult,
  ytx: Matrix,
): Promise<void> {
  const [dimensions] = model.c.shape;
  const [m, toLatent, latentImages] = Array.from({ length: 3 }, () => zeros(space, dimensions, dimensions));
  gram(m, transposed(pass.l));
  for (let i = 0; i < dimensions; i++) m.set(i, i, m.get(i, i) + model.ss);
  cholesky(m);
  const inverse = choleskyInverse(space, m);
  multiply(toLatent, inverse, pass.l);

  multiply(ytx, toLatent, pass.images);
  multiply(latentImages, toLatent, pass.t);
  const xtx = cloneMatrix(space, inverse);
  multiply(xtx, latentImages, transposed(toLatent), { beta: model.ss });
  cholesky(xtx);
  copyMatrix(model.c, ytx);
  choleskySolve(xtx, model.c);

  // The paper's ss2 and ss3 both equal this trace.
  let trace = 0;
  for (let i = 0; i < dimensions * partition.length; i++) trace += model.c.data[i] * ytx.data[i];
  const unexplained = pass.totalSquares - (await partition.comm.allreduce(trace, 'sum'));
  model.ss = Math.max(unexplained, MIN_NOISE * pass.totalSquares) / partition.columns;
}

/** `outside` holds the inner products of the parts of the images that lie outside the span of C. */
function errorOf(space: Workspace, { values, vectors }: Eigenpairs, outside: Matrix, components: number): number {
  const weighted = zeros(space, components, values.length);
  multiply(weighted, rowsOf(vectors, 0, components), outside);
  const squared = (i: number): number => rowOf(weighted, i).reduce((sum, part, j) => sum + part * vectors.get(i, j), 0);
  return ritzError(
    values,
    Array.from({ length: components }, (_, i) => squared(i)),
  );
}

/** A fit to a sample of the rows, if they are many enough for that to be cheap, and otherwise a random start. */
async function smartGuess(problem: Problem): Promise<Parameters> {
  const { space, partition, rows, moments, squares, components, controls } = problem;
  const dimensions = Math.min(partition.columns, components + Math.max(EXTRA_DIMENSIONS, Math.ceil(components / 2)));
  const model = { c: zeros(space, dimensions, partition.length), ss: (1e-3 * sumOf(squares)) / partition.columns };
  partition.addNoise(
    model.c,
    controls.seed,
    squares.map((sum) => sum / dimensions),
  );
  const share = Math.max(0.02, (50 * dimensions) / moments.rows);
  if (share > 0.25) return model;

  const seed = deriveSeed(controls.seed, 0);
  await withSpace(async (scratch) => {
    const sample = await selectRows(partition.comm, scratch, rows.source, (row) => uniformAt(seed, row) < share);
    const centred = await measureColumns(partition.comm, scratch, sample);
    const sampled = problem.center ? centred : aboutZero(scratch, centred);
    const sampleSquares = scaledSquares(scratch, sampled, rows.scale);
    if (sumOf(sampleSquares) === 0) return;
    const sampleRows = new CentredRows(scratch, sample, sampled, rows.scale);
    const brief = { seed, tolerance: 1e-2, maxIterations: GUESS_ITERATIONS };
    await iterate({ ...problem, space: scratch, rows: sampleRows, squares: sampleSquares, controls: brief }, model);
    for (let i = 0; i < dimensions * partition.length; i++) model.c.data[i] /= Math.sqrt(share);
    model.ss /= share;
  });
  // A column that the sample lacks would otherwise be absent from C, and might stay so.
  partition.addNoise(
    model.c,
    seed,
    squares.map((sum) => (0.05 ** 2 * sum) / dimensions),
  );
  return model;
}
