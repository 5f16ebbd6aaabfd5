import { join } from 'node:path';
import test from 'ava';
import { fitCp } from '../../../../src/algorithms/cp/fit.ts';
import { readTns } from '../../../../src/data/tensor/read-tensor.ts';
import { runInProcess } from '../../../../src/runtime/in-process.ts';
import subject, { indicesOf } from '../../../differential/cp.ts';
import { folderWith } from '../../../runtime/script.ts';
import { recorder } from '../tensors.ts';

/** The loss of the planted model. For an outlier, its lightest component gives way to one that fits that cell alone. */
function attainableLoss({ shape, planted, cells, traits }) {
  const outliers = Number(traits.includes('outlier'));
  const kept = [...planted[0][0].keys()].slice(0, planted[0][0].length - outliers);
  const losses = cells.map((value, cell) => {
    const rows = indicesOf(shape, cell);
    const model = kept.reduce((sum, r) => sum + rows.reduce((product, i, mode) => product * planted[mode][i][r], 1), 0);
    return value === null ? 0 : (value - model) ** 2 / 2;
  });
  return losses
    .sort((a, b) => b - a)
    .slice(outliers)
    .reduce((sum, loss) => sum + loss);
}

for (const [seed, what] of [
  [353, 'an outlier'],
  [420, 'uneven weights'],
]) {
  test(`reseeding finds the light components of a signed tensor with ${what}`, async (t) => {
    const problem = subject.generate(seed);
    t.is(problem.kind, 'signed');
    const folder = folderWith(t, problem.files);
    for (const size of [1, 2]) {
      const [fit] = await runInProcess(size, (comm) => subject.fit(comm, folder, problem));
      t.true(fit.objective <= attainableLoss(problem), `${fit.objective} on ${size} ranks`);
      t.deepEqual(fit.warnings, []);
    }
  });
}

test('a fit whose weights dwarf its model is warned of, though no two components cancel', async (t) => {
  const problem = subject.generate(410);
  const folder = folderWith(t, problem.files);
  const squares = (values) => values.reduce((sum, value) => sum + (value ?? 0) ** 2, 0);
  // One start with no reseeding, so that it stays where it first sinks.
  const options = { components: 6, loss: 'squared', signed: true, absent: 'missing', starts: 1, tolerance: 0 };
  const [{ weights, warnings }] = await runInProcess(1, async (comm) =>
    fitCp(comm, await readTns(comm, join(folder, 'tensor.tns'), { signed: true }), { ...options, maxIterations: 400 }),
  );
  t.true(squares(weights) > 50 * squares(problem.cells), `${weights}`);
  t.regex(warnings.join(), /cancel each other/);
});

test('a signed fit resumes from a checkpoint that was taken while its components settled', async (t) => {
  const folder = folderWith(t, subject.generate(420).files);
  const fitWith = (checkpointOf) =>
    runInProcess(1, async (comm) => {
      const tensor = await readTns(comm, join(folder, 'tensor.tns'), { signed: true });
      return fitCp(comm, tensor, { components: 6, loss: 'squared', signed: true, checkpoint: checkpointOf(comm) });
    });
  const states = [];
  const [whole] = await fitWith((comm) => recorder(comm, states, 5));
  const settling = states.find(({ search: { heat, reseedings } }) => heat.length === 0 && reseedings.tried > 0);
  t.false(settling.search.reseedings.isOver);
  const [resumed] = await fitWith(() => ({ restore: async () => structuredClone(settling), offer: async () => {} }));
  t.true(resumed.converged);
  t.true(Math.abs(resumed.objective / whole.objective - 1) < 1e-4, `${resumed.objective}, ${whole.objective}`);
});
