import test from 'ava';
import { SUM, SUMS } from '../../../src/algorithms/admm/losses/row-loss.ts';
import { ScalarRows } from '../../../src/algorithms/admm/losses/scalar-rows.ts';
import { KERNEL_LOSSES, LOSSES } from '../../../src/algorithms/admm/losses/table.ts';
import { denseMatrixOf } from '../../../src/algorithms/admm/matrix/dense-matrix.ts';
import { INTERCEPT } from '../../../src/algorithms/admm/matrix/fit-matrix.ts';
import { SparseMatrix } from '../../../src/algorithms/admm/matrix/sparse-matrix.ts';
import { DualAscent } from '../../../src/algorithms/admm/solvers/consensus/dual-ascent.ts';
import { QuadraticSolver } from '../../../src/algorithms/admm/solvers/quadratic/quadratic-solver.ts';
import { BlockStore, MemoryBudget } from '../../../src/data/store/block-store.ts';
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

const vectorIn = (space, length, valueAt) => space.copy(Float64Array.from(range(length), valueAt));
const columnOf = (table, j) => table.map((row) => row[j]);
const gramOf = (table, weights) =>
  table[0].flatMap((_, i) =>
    table[0].map((_, j) =>
      dot(
        weights,
        table.map((row) => row[i] * row[j]),
      ),
    ),
  );

function denseOf() {
  const store = new BlockStore(new MemoryBudget());
  for (const part of [rows.slice(0, 15), rows.slice(15)])
    store.append([Float64Array.from(range(9).flatMap((j) => columnOf(part, j)))], part.length);
  return denseMatrixOf(store, 40, 9);
}

for (const kind of ['dense', 'sparse']) {
  test(`products of ${kind} columns with any number of vectors match plain loops`, (t) => {
    const { space, matrix: blocks } = stored(t);
    const columns = Int32Array.of(INTERCEPT, 7, 0, 3, 4, 8, 2);
    const matrix = (kind === 'dense' ? denseOf() : new SparseMatrix(blocks, new MemoryBudget(), () => {})).select(
      columns,
    );
    const table = rows.map((row) => Array.from(columns, (j) => row[j] ?? 1));
    for (const [count, transform, apply] of [
      [1, 'plain', Number],
      [2, 'absolute', Math.abs],
      [5, 'squared', (cell) => cell * cell],
      [7, 'plain', Number],
    ]) {
      const vectors = (length, valueAt) => range(count).map((v) => vectorIn(space, length, (at) => valueAt(v + at)));
      const [weights, scores, sums] = [vectors(7, Math.sin), vectors(40, () => 1), vectors(7, () => 2)];
      matrix.pass({ weights, scores, inputs: scores, sums, transform });
      for (const v of range(count)) {
        close(
          t,
          scores[v],
          table.map((row) => 1 + dot(row, weights[v])),
        );
        close(
          t,
          sums[v],
          range(7).map(
            (j) =>
              2 +
              dot(
                scores[v],
                columnOf(table, j).map((cell) => apply(cell)),
              ),
          ),
        );
      }
    }
    const weights = vectorIn(space, 40, (row) => row % 3);
    for (const from of [0, 4]) {
      const out = space.allocate(Float64Array, 7 * (7 - from));
      matrix.addGram(weights, from, out);
      close(t, out, gramOf(table, weights).slice(7 * from));
    }
    close(
      t,
      multiplyBlocks(matrix.sparseRows(), [0, 3], [2, 1]),
      table.map((row) => 2 + row[3]),
    );
  });
}

for (const coupled of [1, 4, 9]) {
  test(`a step of dual ascent with ${coupled} coupled coordinates matches plain loops`, (t) => {
    const { space, matrix } = stored(t);
    // Column 6 has no coordinate.
    const columns = Int32Array.of(0, 3, 0, 8, 1, 2, 7, 5, 4);
    const table = rows.map((row) => range(9).map((at) => (at ? row[columns[at]] : 1)));
    const weights = vectorIn(space, 40, (row) => 1 + (row % 3));
    const ascent = new DualAscent(space, { width: 9, columns, coupled });
    ascent.sumRows(matrix.blocks(), weights);
    close(
      t,
      ascent.multipliers,
      range(9).map((j) => dot(weights, columnOf(table, j))),
    );

    const metric = { block: new Float64Array(coupled ** 2), diagonal: space.allocate(Float64Array, 9) };
    ascent.sumOuterProducts(matrix.blocks(), weights, metric);
    const gram = gramOf(table, weights);
    const entries = range(9).map((i) =>
      range(9).map((j) => (i === j || Math.max(i, j) < coupled ? gram[9 * i + j] : 0)),
    );
    close(
      t,
      metric.diagonal,
      range(9).map((j) => entries[j][j]),
    );
    close(
      t,
      metric.block,
      entries.slice(0, coupled).flatMap((row) => row.slice(0, coupled)),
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
    const [a, moved] = [table[17], x.map((old, j) => ascent.x[j] - old)];
    close(t, ascent.products, [dot(a, x), dot(a, z), dot(a, moved) / 3]);
    for (const found of [entries.map((row) => dot(row, moved)), ascent.multipliers])
      close(
        t,
        found,
        a.map((cell) => 3 * cell),
      );
  });
}

for (const [code, loss] of KERNEL_LOSSES.entries()) {
  test(`a step of dual ascent leaves a row's dual at the slope of the ${loss.name} loss`, (t) => {
    const { space, matrix } = stored(t);
    const ascent = new DualAscent(space, { width: 9, columns: Int32Array.from([0, ...range(9)]), coupled: 1 });
    ascent.useMetric({ block: Float64Array.of(2), diagonal: vectorIn(space, 10, (at) => 1 + at) });
    ascent.z.set(range(10).map(Math.cos));
    const y = vectorIn(space, 40, (row) => (loss === LOSSES.poisson ? row % 4 : row % 2 ? 1 : -1));
    const [offsets, duals, sharedScores] = [Math.sin, () => 0, () => 0].map((valueAt) => vectorIn(space, 40, valueAt));
    for (const row of range(40)) {
      const weights = vectorIn(space, 40, (at) => (at === row ? 2 : 0));
      ascent.pass(matrix.blocks(), (order, first) =>
        ascent.sweep(code, order, first, { y, weights, offsets, duals, sharedScores }),
      );
      close(t, [sharedScores[row]], [offsets[row] + dot([1, ...rows[row]], ascent.z)]);
      // The hinge may stop on its kink, and the other steps treat a short stretch as straight.
      const [low, high] = [-1e-3, 1e-3].map(
        (shift) => 2 * loss.gradient(y[row], offsets[row] + dot([1, ...rows[row]], ascent.x) + shift),
      );
      t.true(low <= -duals[row] && -duals[row] <= high, `row ${row}`);
    }
  });
}

for (const loss of KERNEL_LOSSES.filter(({ curvature }) => curvature)) {
  test(`the ${loss.name} loss of many rows matches that of each, also far from 0`, (t) => {
    const { space } = stored(t);
    const all = [-800, -30, -1, 0, 0.3, 4, 2].slice(loss === LOSSES.logistic ? 0 : 2);
    const labels = all.map((_, row) => (loss === LOSSES.poisson ? row : row % 3 ? -1 : 1));
    const [y, weights, scores, slopes, curvatures] = [labels, all.map(() => 2), all, all, all].map((values) =>
      space.copy(Float64Array.from(values)),
    );
    const sums = space.allocate(Float64Array, SUMS);
    new ScalarRows(loss).evaluate({ y, weights, scores, slopes, curvatures }, 0, all.length, sums);
    const each = (derivative) => all.map((score, row) => 2 * derivative(y[row], score));
    close(t, slopes, each(loss.gradient));
    close(t, curvatures, each(loss.curvature));
    close(
      t,
      [sums[SUM.loss], sums[SUM.absoluteSlopes], sums[SUM.squaredSlopes]],
      [sum(each(loss.value)), sum(slopes.map(Math.abs)), dot(slopes, slopes)],
    );
  });
}

test('a quadratic with more columns than rows meets its optimality conditions along a whole path', (t) => {
  const { space } = stored(t);
  const { x: table, y } = planted(8, 45, 70);
  const gram = {
    matrix: space.copy(
      Float64Array.from(
        gramOf(
          table,
          y.map(() => 1),
        ),
      ),
    ),
    stride: 70,
  };
  for (const bound of [-Infinity, 0]) {
    const [x, l1, l2, lower] = [0, 0, 0, bound].map((value) => vectorIn(space, 70, () => value));
    const gradient = vectorIn(space, 70, (j) => -dot(y, columnOf(table, j)));
    const solver = new QuadraticSolver();
    for (const penalty of [10, 5, 1, 0.5, 0.01]) {
      solver.minimise(gram, x, gradient, { l1: l1.fill(penalty), l2, lower }, 1e-10);
      const residuals = table.map((row, at) => y[at] - dot(row, x));
      for (const j of range(70)) {
        const slope = dot(residuals, columnOf(table, j)) / penalty;
        t.true(
          x[j] === 0
            ? (bound === 0 ? slope : Math.abs(slope)) < 1 + 1e-6
            : x[j] > bound && Math.abs(slope - Math.sign(x[j])) < 1e-6,
        );
      }
    }
    solver.release();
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
