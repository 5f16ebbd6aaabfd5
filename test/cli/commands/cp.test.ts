import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { ranks, rankwise, scratchFolder } from '../command-line.ts';

/** Two components that share no label: even patients get a or b with x, and odd ones c with y or z. */
function visits() {
  const rows = [...Array(20).keys()].flatMap((p) =>
    p % 2 === 0 ? [`p${p},a,x,3`, `p${p},b,x,1`] : [`p${p},c,y,4`, `p${p},c,=z,4`],
  );
  return `patient,diagnosis,drug,n\n${rows.join('\n')}\n`;
}

const rounded = (csv) => csv.trim().replace(/\d+\.\d+(e-\d+)?/g, (number) => String(+Number(number).toFixed(3)));

test.serial('cp fits a table, saves its factors, and gives loadings for new patients', async (t) => {
  const folder = scratchFolder(t);
  writeFileSync(join(folder, 'visits.csv'), visits());
  writeFileSync(
    join(folder, 'died.csv'),
    `patient,died\n${[...Array(20).keys()].map((p) => `p${p},${p % 2}\n`).join('')}`,
  );
  const flags =
    '--modes patient,diagnosis,drug --value n --components 2 --top-k drug=2 --labels died.csv --holdout 0.4';
  const fit = await rankwise(folder, [
    'cp',
    'visits.csv',
    ...flags.split(' '),
    '--supervision',
    '0',
    '--out',
    'm',
    '--json',
    ...ranks(2),
  ]);
  const result = JSON.parse(fit.stdout);
  t.like(result, { shape: [20, 3, 3], nonzeros: 40, overlap: 0, converged: true, test: { auc: 1 } });
  t.deepEqual(result.weights.map(Math.round), [80, 40]);
  t.deepEqual(
    result.components[1].top[1].map(({ label }) => label),
    ['a', 'b'],
  );
  const drugs = rounded(readFileSync(join(folder, 'm', 'factor-3.csv'), 'utf8'));
  t.is(drugs, "drug,component 1,component 2\n'=z,0.5,0\nx,0,1\ny,0.5,0");

  writeFileSync(join(folder, 'new.csv'), 'n,drug,diagnosis,patient\n7,x,b,q\n2,y,c,q\n9,y,c,r\n1,w,c,r\n');
  const { stdout, stderr } = await rankwise(folder, ['predict', 'm', 'new.csv', ...ranks(2)]);
  t.regex(rounded(stdout), /^probability,patient,component 1,component 2\n0\.[0-2]\d*,q,2,7\n0\.9\d*,r,9,0$/);
  t.regex(stderr, /left out 1 row whose label of "drug"/);
});

test.serial('a saved model of version 1 applies to a .tns file that counts from another base', async (t) => {
  const folder = scratchFolder(t);
  // In the model, mode 2 counts from 0. Its first component has rows 0 and 1 there, and its second row 2.
  writeFileSync(join(folder, 'new.tns'), '50 1 1 6\n50 2 2 1\n7 2 2 3\n');
  const model = join(import.meta.dirname, '../../models/samples', 'cp-model-1.json');
  const { stdout } = await rankwise(folder, ['predict', model, 'new.tns', ...ranks(1)]);
  t.is(rounded(stdout), 'mode 1,component 1,component 2\n7,0,3\n50,6,1');
});

test.serial('flags that do not fit together, or name no mode, are refused', async (t) => {
  const folder = scratchFolder(t);
  writeFileSync(join(folder, 'a.tns'), '1 1 1\n2 2 1\n');
  const errorOf = async (...flags) => (await rankwise(folder, ['cp', 'a.tns', ...flags, ...ranks(1)])).stderr;
  t.regex(await errorOf('--holdout', '0.3'), /--holdout needs --labels/);
  t.regex(await errorOf('--top-k', 'drug=3'), /--top-k names the mode "drug".*a number from 1 to 2/);
});

test.serial("the example's own regularisers shape the components", async (t) => {
  const { stdout } = await rankwise('examples', ['run', ...ranks(2), 'cp-own-regularisers.ts']);
  t.regex(stdout, /52 weeks, 0% ice cream/);
  t.regex(stdout, /[123]\d weeks, [4-9]\d% ice cream/);
});

test.serial('a range is chosen from, in the rows that --where keeps', async (t) => {
  const folder = scratchFolder(t);
  writeFileSync(join(folder, 'visits.csv'), `${visits()}p1,d,w,500\n`);
  const flags = '--modes patient,diagnosis,drug --value n --where n<100 --components 1..3 --starts 1 --out m --json';
  const result = JSON.parse((await rankwise(folder, ['cp', 'visits.csv', ...flags.split(' '), ...ranks(2)])).stdout);
  t.like(result, { shape: [20, 3, 3], components: result.componentList.length });
  t.deepEqual(
    result.cv.map(({ components }) => components),
    [1, 2, 3],
  );
  t.regex(readFileSync(join(folder, 'm', 'report.html'), 'utf8'), /Stability across starts/);
});

test.serial('signed factors of the listed cells give the others, by their ids', async (t) => {
  const folder = scratchFolder(t);
  writeFileSync(join(folder, 'a.tns'), '7 1 1\n7 2 -2\n7 3 0\n9000000 1 -3\n9000000 3 0\n');
  const fit = await rankwise(folder, [
    'cp',
    'a.tns',
    ...'--signed --absent missing --components 1 --out m --json'.split(' '),
    ...ranks(1),
  ]);
  t.like(JSON.parse(fit.stdout), { shape: [9_000_000, 3], nonzeros: 3, kl: null, converged: true });
  t.is(rounded(readFileSync(join(folder, 'm', 'factor-1.csv'), 'utf8')), 'mode 1,component 1\n7,-0.316\n9000000,0.949');
  writeFileSync(join(folder, 'wanted.tns'), '9000000 2 NA\n8 1 NA\n');
  for (const model of ['m', join(import.meta.dirname, '../../models/cp-model-2.json')]) {
    const { stdout, stderr } = await rankwise(folder, ['predict', model, 'wanted.tns', '--cells', ...ranks(2)]);
    t.is(rounded(stdout), 'fitted,mode 1,mode 2\n6,9000000,2\n,8,1');
    t.regex(stderr, /no value for 1 row/);
  }
});

test.serial(
  "in the paper's study, the regularisers give distinct, sparse components that predict better",
  async (t) => {
    const { stdout } = await rankwise('examples', ['run', ...ranks(1), 'cp-study.ts']);
    const [plain, all] = [/^CP-APR(.*)/m, /^all \(SGranite\)(.*)/m].map((row) =>
      row
        .exec(stdout)[1]
        .match(/[\d.]+/g)
        .map(Number),
    );
    t.true(all[0] < plain[0] / 2 && all[1] < plain[1] / 2 && all[3] > plain[3] + 0.1, stdout);
  },
);
