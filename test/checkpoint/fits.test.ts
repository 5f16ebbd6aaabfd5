import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { uniformAt } from '../../src/linalg/random.ts';
import { exampleTable, ranks, rankwise, scratchFolder } from '../cli/command-line.ts';

const lines = (count, line) => `${Array.from({ length: count }, (_, i) => line(i)).join('\n')}\n`;
const WIDE = lines(300, (row) => Array.from({ length: 40 }, (_, j) => (uniformAt(j, row) * (j + 5)).toFixed(3)).join());
const COUNTS = lines(600, (i) =>
  [i % 10, Math.floor(i / 10) % 10, Math.floor(i / 100)]
    .map((index) => index + 1)
    .concat(i % 10 < 5 === i < 300 ? 9 : 1)
    .join(' '),
);

const FITS = {
  glm: [exampleTable(400), '--target late --features x,group', (result) => result.deviance],
  admm: [exampleTable(400), '--target late --features x,group --l1 1', (result) => result.objective],
  pca: [WIDE, '--components 2 --solver em', (result) => result.explainedVariance[1]],
  cp: [COUNTS, '--components 2 --starts 1', (result) => result.weights[0]],
};

for (const [method, [data, flags, answerOf]] of Object.entries(FITS)) {
  test.serial(`${method} goes on from a checkpoint, on another number of ranks, to the same answer`, async (t) => {
    const folder = scratchFolder(t);
    const file = method === 'cp' ? 'data.tns' : 'data.csv';
    writeFileSync(join(folder, file), data);
    const run = async (count, more = '') => {
      const args = [method, file, ...ranks(count), ...`${flags} --json ${more}`.trim().split(' ')];
      const { status, stdout, stderr } = await rankwise(folder, args);
      t.is(status, 0, stderr);
      return { ...JSON.parse(stdout), stderr };
    };
    const whole = await run(1);
    const begun = await run(2, '--checkpoint state --checkpoint-every 0 --max-iterations 2');
    const resumed = await run(3, '--checkpoint state');
    t.false(begun.converged);
    t.notRegex(begun.stderr, /resuming/);
    t.regex(resumed.stderr, /--max-iterations was 2 .*\nresuming/);
    t.true(resumed.converged);
    t.true(Math.abs(answerOf(resumed) / answerOf(whole) - 1) < 2e-4, `${answerOf(resumed)} and ${answerOf(whole)}`);
  });
}
