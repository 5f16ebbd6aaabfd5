import test from 'ava';
import { runInProcess } from '../../../../src/runtime/in-process.ts';
import subject from '../../../differential/cp.ts';
import { folderWith } from '../../../runtime/script.ts';

/** The loss of the planted model. For an outlier, its lightest component gives way to one that fits that cell alone. */
function attainableLoss({ shape, planted, cells, traits }) {
  const outliers = Number(traits.includes('outlier'));
  const kept = [...planted[0][0].keys()].slice(0, planted[0][0].length - outliers);
  const losses = cells.map((value, cell) => {
    const rows = shape.map((size, mode) => Math.floor(cell / shape.slice(mode + 1).reduce((a, b) => a * b, 1)) % size);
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
