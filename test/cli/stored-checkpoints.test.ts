// Each solver's state, as the first release saved it a few iterations into a fit. The samples are never made anew.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { ranks, rankwise, scratchFolder } from './command-line.ts';

const SAMPLES = join(import.meta.dirname, 'samples', 'checkpoints-1');

/** For each sample: its command, a figure of the answer, and how closely a resumed fit must give it. */
const JOBS = {
  glm: ['glm rows.csv --target y --features x0,x1,x2', (fit) => fit.terms[1].estimate, 1e-8],
  admm: ['admm rows.csv --target y --l1 3 --tolerance 1e-7', (fit) => fit.objective, 1e-6],
  'pca-krylov': [
    'pca words.libsvm --components 2 --solver krylov --tolerance 1e-9',
    (fit) => fit.explainedVariance[1],
    1e-8,
  ],
  'pca-em': ['pca rows.csv --components 2 --solver em --tolerance 1e-9', (fit) => fit.explainedVariance[1], 1e-8],
  'pca-gaps': ['pca gaps.csv --components 2 --solver em --tolerance 1e-9', (fit) => fit.explainedVariance[1], 1e-6],
  'cp-em': ['cp counts.tns --components 2 --starts 1', (fit) => fit.kl, 1e-3],
  'cp-sgd': ['cp counts.tns --components 2 --starts 1 --solver sgd', (fit) => fit.kl, 1e-2],
};

for (const [name, [command, figureOf, tolerance]] of Object.entries(JOBS)) {
  test.serial(`the version 1 checkpoint of ${name} resumes to the answer of a fresh fit`, async (t) => {
    const state = join(scratchFolder(t), 'state');
    cpSync(join(SAMPLES, name), state, { recursive: true });
    const run = (...flags) => rankwise(SAMPLES, [...command.split(' '), '--json', ...flags]);
    const [fresh, resumed] = await Promise.all([run(...ranks(1)), run(...ranks(3), '--checkpoint', state)]);

    t.regex(resumed.stderr, /resuming from the checkpoint/);
    const [expected, result] = [fresh, resumed].map(({ stdout }) => JSON.parse(stdout));
    t.true(result.converged);
    t.true(Math.abs(figureOf(result) / figureOf(expected) - 1) < tolerance, `${figureOf(result)}`);
  });
}
