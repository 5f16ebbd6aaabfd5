// Newton steps with no Hessian matrix, for large working sets: preconditioned conjugate gradients on the weights
// that are free to move, with a projection whenever enough of them have crossed 0 (Keskar, Nocedal, Öztoprak and
// Wächter's orthant-based method). A product with the Hessian is one pass, which all folds make together.
import { addMultiple } from '../../../../linalg/columns/columns.ts';
import type { Workspace } from '../../../../linalg/memory/heap.ts';
import { columnProducts } from '../../matrix/centred-matrix.ts';
import { inWorkspace, partsOf } from '../../matrix/fit-matrix.ts';
import { changeOf } from '../coordinate-penalty.ts';
import type { Iterate } from '../iterate.ts';
import type { WorkingSet } from '../working-set.ts';
import { orthantSteps } from './orthant.ts';

const MAX_PRODUCTS = 400;
const MAX_HALVINGS = 20;

/** It yields each vector that it needs multiplied by the Hessian, and is given the product. */
type Search = Generator<Float64Array, void, Float64Array>;

/** Moves the iterate's `target` until the model's residual has fallen to `reduction` of what it was. */
function* search(space: Workspace, iterate: Iterate, diagonal: Float64Array, reduction: number): Search {
  const { target: x, penalties } = iterate;
  const { l2 } = penalties;
  const vector = (): Float64Array => space.allocate(Float64Array, x.length);
  const [signs, direction, start, end, startGradient, inverse, scaled] = Array.from({ length: 7 }, vector);
  const gradient = space.copy(iterate.gradient);
  const sums = space.allocate(Float64Array, 2);
  for (let j = 0; j < x.length; j++) inverse[j] = diagonal[j] + l2[j] > 0 ? 1 / (diagonal[j] + l2[j]) : 0;
  x.set(iterate.x);
  const steps = (): ReturnType<typeof orthantSteps> =>
    orthantSteps({ x, gradient, ...penalties, inverse, signs, direction, scaled });

  let goal: number | undefined;
  for (let products = 0; products < MAX_PRODUCTS; ) {
    let residual = steps().chooseOrthant();
    goal ??= reduction ** 2 * residual;
    if (!(residual > goal)) return;
    start.set(x);
    startGradient.set(gradient);
    for (;;) {
      const product = yield direction;
      products++;
      const next = steps().advance(product.byteOffset, residual, sums.byteOffset);
      if (!(next >= 0)) return;
      const [crossed, outside] = sums;
      // Going on in this orthant is of little use once more is wrong with the orthant than within it.
      if (next <= goal || next < 0.5 * (crossed + outside) || products >= MAX_PRODUCTS) break;
      steps().redirect(next / residual);
      residual = next;
    }
    if (sums[0] === 0) continue;

    end.set(x);
    for (let share = 1, halvings = 0; ; share /= 2, halvings++) {
      steps().project(start.byteOffset, end.byteOffset, share);
      gradient.set(startGradient);
      addMultiple(gradient, 1, yield direction);
      products++;
      if (changeOf([start, x], [startGradient, gradient], penalties) < 0) break;
      if (halvings < MAX_HALVINGS) continue;
      x.set(start);
      return;
    }
  }
}

/** Collective: sets each iterate's `target`. It gives the number of passes that each took, on average. */
export function searchTargets(
  set: WorkingSet,
  open: readonly Iterate[],
  reductionOf: (iterate: Iterate) => number,
): Promise<number> {
  const { outputs } = open[0].problem;
  return inWorkspace(async (space) => {
    const curvatures = open.flatMap(({ rows }) => partsOf(rows.curvatures, outputs));
    const diagonals = await columnProducts(set.comm, space, set.matrix, curvatures, 'squared');
    let searches = open.map((iterate, at) => {
      const { buffer, byteOffset } = diagonals[at * outputs];
      const steps = search(
        space,
        iterate,
        new Float64Array(buffer, byteOffset, iterate.x.length),
        reductionOf(iterate),
      );
      return {
        iterate,
        steps,
        changes: space.allocate(Float64Array, iterate.rows.scores.length),
        request: steps.next(),
      };
    });
    for (let passes = 0; ; passes += searches.length) {
      searches = searches.filter(({ request }) => !request.done);
      if (searches.length === 0) return 1 + passes / open.length;
      const jobs = searches.map(({ iterate: { loss, rows }, changes, request }) => ({
        weights: request.value as Float64Array,
        scores: changes.fill(0),
        inputs: changes,
        visit: (first: number, count: number) => loss.multiplyHessian(rows, first, count, changes),
      }));
      await inWorkspace(async (scratch) => {
        const products = await set.pass(scratch, jobs);
        for (const [at, each] of searches.entries()) each.request = each.steps.next(products[at]);
      });
    }
  });
}
