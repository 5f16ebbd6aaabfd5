import test from 'ava';
import { shareOf } from '../../../../bench/races/cp-planted.ts';
import { withDistributed } from '../../../../src/algorithms/cp/distribute/redistribute.ts';
import { curvatureAt, gradientAt } from '../../../../src/algorithms/cp/objective/derivatives.ts';
import { FOLDS, withEntriesOf } from '../../../../src/algorithms/cp/objective/fold.ts';
import { withProblem } from '../../../../src/algorithms/cp/objective/with-problem.ts';
import { uniformAt } from '../../../../src/linalg/random.ts';
import { runInProcess } from '../../../../src/runtime/in-process.ts';
import { cellsOf, near, onProblem, tensorOf } from '../tensors.ts';

const shape = [7, 6, 4];
const entryAt = (mode, i, r) => 0.2 + uniformAt(mode, 20 * i + r);
const TERMS = {
  poisson: (x, m) => [m - x + (x > 0 ? x * Math.log(x / m) : 0), 1 - x / m, x / m ** 2],
  squared: (x, m) => [(x - m) ** 2 / 2, m - x, 1],
};

/** The loss, and each entry's gradient and curvature relative to it, from their definitions. */
function byDefinition(entries, loss, components) {
  const sums = () => shape.map((size) => Array.from({ length: size }, () => Array(components).fill(0)));
  const result = { loss: 0, gradient: sums(), curvature: sums() };
  for (const [i, j, k, x] of entries) {
    const terms = Array.from({ length: components }, (_, r) => entryAt(0, i, r) * entryAt(1, j, r) * entryAt(2, k, r));
    const [value, first, second] = TERMS[loss](
      x,
      terms.reduce((a, b) => a + b),
    );
    result.loss += value;
    for (const [mode, row] of [i, j, k].entries()) {
      for (const [r, term] of terms.entries()) {
        result.gradient[mode][row][r] += first * term;
        result.curvature[mode][row][r] += second * term ** 2;
      }
    }
  }
  return result;
}

function pointOf({ factors }) {
  const point = factors.allocate();
  for (const mode of shape.keys()) factors.fill(point, mode, (i, r) => entryAt(mode, i, r));
  return point;
}

function checkRows(t, { factors }, actual, expected) {
  for (const [mode, rows] of factors.ownedRows.entries()) {
    for (const [place, r] of cellsOf([rows.length, factors.components])) {
      near(t, actual[mode][place * factors.width + r], expected[mode][rows[place]][r], 1e-9);
    }
  }
}

const cells = cellsOf(shape).map((cell, k) => [...cell, k % 3]);
const masked = cells.map((cell, k) => (k % 7 === 0 ? cell.with(3, Number.NaN) : cell));
const known = masked.filter((cell) => !Number.isNaN(cell[3]));
const KINDS = {
  complete: { given: cells, fitted: cells },
  masked: { given: masked, fitted: known },
  listed: { given: masked.slice(9), fitted: known.filter((cell) => masked.indexOf(cell) >= 9), absent: 'missing' },
};

for (const loss of ['poisson', 'squared']) {
  for (const [kind, { given, fitted, absent }] of Object.entries(KINDS)) {
    test.serial(`the ${loss} loss of a ${kind} tensor has the derivatives of its definition`, async (t) => {
      for (const [ranks, schedule, components] of [
        [1, 'auto', 17],
        [3, 'strata', 3],
        [6, 'grid', 4],
      ]) {
        const expected = byDefinition(fitted, loss, components);
        await runInProcess(ranks, (comm) =>
          onProblem(
            comm,
            shareOf(tensorOf(shape, given), comm),
            { components, loss, absent, schedule },
            async (problem) => {
              const [point, curvature] = [pointOf(problem), problem.factors.allocate()];
              const evaluation = await gradientAt(problem, point);
              await curvatureAt(problem, point, evaluation, curvature);
              near(t, evaluation.loss, expected.loss, 1e-11);
              checkRows(t, problem, evaluation.gradient, expected.gradient);
              checkRows(t, problem, curvature, expected.curvature);
            },
          ),
        );
      }
    });
  }

  test.serial(`a fold of the ${loss} loss is its cells, zeros included, and training is the others`, async (t) => {
    const options = { components: 3, loss };
    const onPart = (comm, entries, cells, work) =>
      withDistributed(comm, { shape, blocks: () => [shareOf(tensorOf(shape, entries), comm)] }, options, (tensor) =>
        withEntriesOf(tensor, cells, (part) => withProblem(part, { ...options, cells }, work)),
      );
    const seen = [];
    for (let fold = 0; fold < FOLDS; fold++) {
      // With each cell's number as its value, a fold's entries tell which cells it has.
      const numbered = cells.map((cell, k) => cell.with(3, k + 1));
      const [numbers] = await runInProcess(1, (comm) =>
        onPart(comm, numbered, { seed: 3, fold, inside: true }, async ({ tensor }) =>
          [...tensor.blocks.between(0)].flatMap(({ values }) => [...values]),
        ),
      );
      seen.push(...numbers);
      for (const inside of [true, false]) {
        const expected = byDefinition(
          known.filter((cell) => numbers.includes(masked.indexOf(cell) + 1) === inside),
          loss,
          3,
        );
        await runInProcess(2, (comm) =>
          onPart(comm, masked, { seed: 3, fold, inside }, async (problem) => {
            const evaluation = await gradientAt(problem, pointOf(problem));
            near(t, evaluation.loss, expected.loss, 1e-11);
            if (!inside) checkRows(t, problem, evaluation.gradient, expected.gradient);
          }),
        );
      }
    }
    t.deepEqual(
      seen.sort((a, b) => a - b),
      cells.map((_, k) => k + 1),
    );
  });
}
