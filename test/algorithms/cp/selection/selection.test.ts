import test from 'ava';
import { chooseComponents } from '../../../../src/algorithms/cp/selection/cross-validate.ts';
import { heapBytesInUse } from '../../../../src/linalg/memory/heap.ts';
import { normalAt } from '../../../../src/linalg/random.ts';
import { cellsOf, fitOn, near, planted, recorder, tensorOf } from '../tensors.ts';

test('the choice is the fewest components within a standard error of the least loss', (t) => {
  const folds = [
    [30, 11, 10],
    [45, 19, 20],
    [50, 32, 30],
    [66, 39, 40],
    [70, 51, 50],
  ];
  const { components, cv } = chooseComponents(folds, 4, 1);
  t.is(components, 5);
  // The differences 1, −1, 2, −1 and 1 have the variance 1.8, and their sum five times that.
  near(t, cv[1].standardError, 3, 1e-12);
});

test.serial('the planted number is chosen, its components are stable, and a checkpoint keeps the folds', async (t) => {
  const before = heapBytesInUse();
  const options = { components: 2, maxComponents: 5, starts: 2 };
  const states = [];
  const fit = await fitOn(2, planted, (comm) => ({ ...options, checkpoint: recorder(comm, states, 10) }));
  t.deepEqual([fit.weights.length, fit.cv.length, fit.warnings], [3, 4, []]);
  t.true(fit.stability.every((congruence) => congruence > 0.99));
  t.is(heapBytesInUse(), before);

  const phases = new Set();
  const checkpoint = { restore: async () => states.find(({ folds }) => folds.length === 4), offer: async () => {} };
  const resumed = await fitOn(1, planted, { ...options, checkpoint, onProgress: ({ phase }) => phases.add(phase) });
  t.deepEqual(
    [...phases].filter((phase) => /fold/.test(phase)),
    ['choosing the components, fold 5 of 5'],
  );
  near(t, resumed.cv[1].loss, fit.cv[1].loss, 1e-8);
});

test.serial('so it is for signed factors, and a range that ends too low gets a warning', async (t) => {
  const shape = [14, 12, 10];
  const signal = (cell) =>
    [0, 1, 2].reduce((sum, r) => sum + cell.reduce((p, i, mode) => p * normalAt(mode, 3 * i + r), 1), 0);
  const tensor = tensorOf(
    shape,
    cellsOf(shape).map((cell, k) => [...cell, signal(cell) + 0.3 * normalAt(7, k)]),
  );
  const fitUpTo = (maxComponents) => fitOn(1, tensor, { components: 1, maxComponents, signed: true, starts: 1 });
  t.is((await fitUpTo(5)).weights.length, 3);
  t.regex((await fitUpTo(2)).warnings[0], /try a range that goes higher/);
});
