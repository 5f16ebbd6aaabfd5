// Problems of the differential campaign. The deviances and statistics are those of test/differential/glm.R.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { fitModel } from '../../../src/index.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { generate } from '../../differential/glm-problems.ts';
import { near } from '../linear/designs.ts';

const CASES = [
  {
    title: 'a level of two rows beside absorbed factors',
    seed: 317,
    deviance: 559.159146677153,
    separated: ['g=z', 'a:g=z'],
  },
  // c = a + b in all rows but the outlier's, so a + b − c separates that row.
  {
    title: 'an outlier that breaks a dependence',
    seed: 357,
    deviance: 17.095076863324,
    separated: ['a', 'b', 'c', 'g=r:h=v'],
  },
  {
    title: 'an outlier in a separated level',
    seed: 209,
    deviance: 144.539945593124,
    separated: ['g=r', 'a:g=r'],
    statistics: [91.0155941395916, 37.2238195752954, 16.199851915708],
  },
  { title: 'heavy weights with a finite maximum', seed: 211, deviance: 40767.3841209279, separated: [] },
];

for (const { title, seed, deviance, separated, statistics = [] } of CASES) {
  test.serial(`the separated terms are the same on any number of ranks: ${title}`, async (t) => {
    const { files, options } = generate(seed);
    const folder = mkdtempSync(join(tmpdir(), 'rankwise-separation-'));
    t.teardown(() => rmSync(folder, { recursive: true }));
    const path = join(folder, 'rows.csv');
    writeFileSync(path, files['rows.csv']);
    for (const ranks of [1, 2, 5]) {
      const [{ result }] = await runInProcess(ranks, (comm) => fitModel(comm, 'glm', path, options));
      t.true(result.converged);
      t.deepEqual(result.separated, separated);
      near(t, result.deviance, deviance, 1e-9);
      for (const [i, statistic] of statistics.entries()) near(t, result.anova[i].statistic, statistic, 1e-7);
    }
  });
}
