import test from 'ava';
import {
  logisticCurvatures,
  logisticProbabilities,
  totalLogisticLoss,
} from '../../../src/algorithms/admm/losses/logistic-kernel.ts';
import { LOSSES } from '../../../src/algorithms/admm/losses/loss.ts';
import { DualAscent, SWEPT_LOSSES } from '../../../src/algorithms/admm/solvers/consensus/dual-ascent.ts';
import { SubsetCholesky } from '../../../src/linalg/dense/subset-cholesky.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';
import { multiplyBlocks, summariseColumns } from '../../../src/linalg/sparse/sparse-blocks.ts';
import { sparseRowsOnHeap } from '../../linalg/heap-rows.ts';
import { planted, range, sum } from './problems.ts';

const { x: rows } = planted(3, 40, 9, 0.6);
const dot = (a, b) => sum(Array.from(a, (cell, j) => cell * b[j]));

function close(t, actual, wanted) {
  t.is(actual.length, wanted.length);
  t.true(
    wanted.every((value, at) => Math.abs(actual[at] - value) < 1e-9),
    `${actual} against ${wanted}`,
  );
}

function stored(t) {
  const space = new Workspace();
  t.teardown(() => space.release());
  const blocks = [rows.slice(0, 15), rows.slice(15)].map((part) => sparseRowsOnHeap(space, part));
  return { space, matrix: { rows: 40, columns: 9, blocks: () => blocks } };
}

test('products and column sums match plain loops', (t) => {
  const { space, matrix } = stored(t);
  close(
    t,
    multiplyBlocks(matrix, [1, 8, 30], [2, -3, 5]),
    rows.map((row) => 2 * row[1] - 3 * row[8]),
  );
  const summary = summariseColumns(matrix, space.copy(Float64Array.from(rows, (_, row) => row % 2)));
  const columns = range(9).map((j) => rows.filter((_, row) => row % 2).map((row) => row[j]));
  close(
    t,
    summary.counts,
    columns.map((cells) => cells.filter((cell) => cell !== 0).length),
  );
  close(t, summary.sums, columns.map(sum));
  close(
    t,
    summary.squares,
    columns.map((cells) => dot(cells, cells)),
  );
});

for (const [dense, coupled] of [
  [1, 1],
  [4, 1],
  [5, 4],
  [4, 3],
  [9, 9],
]) {
  test(`a walk with ${dense} dense and ${coupled} coupled places matches plain loops`, (t) => {
    const { space, matrix } = stored(t);
    // Column 6 has no place.
    const columns = Int32Array.of(0, 3, 0, 8, 1, 2, 7, 5, 4);
    const shifts = Float64Array.from(range(dense), (place) => (place % 2) * 0.5);
    const vectors = rows.map((row) =>
      range(9).map((place) => (place ? row[columns[place]] - (shifts[place] ?? 0) : 1)),
    );
    const weights = space.copy(Float64Array.from(rows, (_, row) => 1 + (row % 3)));
    const ascent = new DualAscent(space, { width: 9, columns, shifts, coupled });
    ascent.sumRows(matrix.blocks(), weights);
    close(
      t,
      ascent.multipliers,
      range(9).map((j) =>
        dot(
          weights,
          vectors.map((a) => a[j]),
        ),
      ),
    );

    const metric = { block: new Float64Array(coupled ** 2), diagonal: space.allocate(Float64Array, 9) };
    ascent.sumOuterProducts(matrix.blocks(), weights, metric);
    const entry = (i, j) =>
      i === j || Math.max(i, j) < coupled
        ? dot(
            weights,
            vectors.map((a) => a[i] * a[j]),
          )
        : 0;
    close(
      t,
      metric.diagonal,
      range(9).map((j) => entry(j, j)),
    );
    close(
      t,
      metric.block,
      range(coupled).flatMap((i) => range(coupled).map((j) => entry(i, j))),
    );

    const [x, z] = [range(9).map(Math.sin), range(9).map(Math.cos)];
    ascent.useMetric(metric);
    ascent.x.set(x);
    ascent.z.set(z);
    ascent.multipliers.fill(0);
    ascent.pass(matrix.blocks(), (order, first) => {
      t.deepEqual([...order.slice().sort()], range(first ? 25 : 15));
      if (first === 0) return;
      ascent.measure(2);
      ascent.move(2, 3);
    });
    const a = vectors[17];
    const moved = x.map((old, j) => ascent.x[j] - old);
    close(t, ascent.products, [dot(a, x), dot(a, z), dot(a, moved) / 3]);
    close(
      t,
      range(9).map((i) =>
        dot(
          moved,
          range(9).map((j) => entry(i, j)),
        ),
      ),
      a.map((cell) => 3 * cell),
    );
    close(
      t,
      ascent.multipliers,
      a.map((cell) => 3 * cell),
    );
  });
}

for (const name of SWEPT_LOSSES) {
  test(`a sweep leaves a row's dual at the slope of the ${name} loss`, (t) => {
    const { space, matrix } = stored(t);
    const vector = (length, valueAt) => space.copy(Float64Array.from(range(length), valueAt));
    const layout = { width: 9, columns: Int32Array.from([0, ...range(9)]), shifts: new Float64Array(1), coupled: 1 };
    const ascent = new DualAscent(space, layout);
    ascent.useMetric({ block: Float64Array.of(2), diagonal: vector(10, (place) => 1 + place) });
    ascent.z.set(range(10).map(Math.cos));
    const [duals, sharedScores, ownScores] = range(3).map(() => vector(40, () => 0));
    const y = vector(40, (row) => (row % 2 ? 1 : -1));
    const weights = vector(40, (row) => row % 3);
    ascent.pass(matrix.blocks(), (order, first) => {
      ascent.sweep(name, order, first, { y, weights, duals, sharedScores, ownScores });
    });
    const vectors = rows.map((row) => [1, ...row]);
    close(
      t,
      sharedScores,
      vectors.map((a, row) => (weights[row] ? dot(a, ascent.z) : 0)),
    );
    close(
      t,
      ascent.multipliers,
      range(10).map((j) =>
        dot(
          duals,
          vectors.map((a) => a[j]),
        ),
      ),
    );
    for (const row of range(40)) {
      // The hinge may stop on its kink, and the logistic step treats a short stretch as straight.
      const [low, high] = [-1e-3, 1e-3].map(
        (shift) => weights[row] * LOSSES[name].gradient(y[row], ownScores[row] + shift),
      );
      t.true(low <= -duals[row] && -duals[row] <= high, `row ${row}`);
    }
  });
}

test('the logistic loss of many rows matches that of each, also far from 0', (t) => {
  const { space } = stored(t);
  const { value, curvature, probability } = LOSSES.logistic;
  for (const all of [
    [-800, -30, -1, 0, 0.3, 12, 800],
    [25, 40, 33],
  ]) {
    const scores = space.copy(Float64Array.from(all));
    const [y, weights, out] = [1, 2, 0].map((cell) => space.allocate(Float64Array, all.length).fill(cell));
    t.true(Math.abs(totalLogisticLoss(y, weights, scores) / sum(all.map((score) => 2 * value(1, score))) - 1) < 1e-13);
    logisticCurvatures(weights, scores, 0.5, out);
    close(
      t,
      out,
      all.map((score) => 2 * curvature(1, score) + 1),
    );
    close(t, logisticProbabilities(scores), all.map(probability));
  }
});

test('a Cholesky factor follows its subset through additions and removals', (t) => {
  const gram = range(9).map((i) => range(9).map((j) => sum(rows.map((row) => row[i] * row[j]))));
  const factor = new SubsetCholesky(Float64Array.from(gram.flat()), 9);
  for (const member of [4, 0, 7, 2, 8]) factor.add(member);
  factor.remove(1);
  factor.add(5);
  factor.remove(0);
  t.deepEqual(factor.members, [7, 2, 8, 5]);
  const solution = Float64Array.of(1, 2, 3, 4);
  factor.solve(solution);
  close(
    t,
    factor.members.map((i) =>
      dot(
        solution,
        factor.members.map((j) => gram[i][j]),
      ),
    ),
    [1, 2, 3, 4],
  );
});
