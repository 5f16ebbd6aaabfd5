import test from 'ava';
import { describeTable } from '../../src/features/describe-table.ts';
import { runInProcess } from '../../src/runtime/in-process.ts';
import { fileOf } from '../data/files/scratch-folder.ts';

const describe = async (file, options, ranks = 3) =>
  (await runInProcess(ranks, (comm) => describeTable(comm, file, options))).at(-1);
const file = fileOf('age,city,zip,note\n30,Lima,038,\n50,Oslo,38,\nrefused,Lima,038,\n,,7,\n10,Baku,7,\n');

test('each column has its type and its figures, and stray text is counted and located', async (t) => {
  const description = await describe(file, { categorical: ['zip'], drop: ['city'] });
  t.like(description, {
    rows: 5,
    columns: [
      { name: 'age', type: 'number', missing: 1, strays: 1, min: 10, mean: 30, max: 50 },
      { name: 'zip', type: 'label', missing: 0, levels: 3 },
      { name: 'note', missing: 5, min: null },
    ],
  });
  t.regex(description.warnings.join(), /line 4: column "age" .* "refused"/);
  t.deepEqual(description, await describe(file, { categorical: ['zip'], drop: ['city'] }, 1));
});

test('the figures are those of the matching rows', async (t) => {
  const { rows, columns } = await describe(file, { columns: ['age', 'city'], where: 'zip > 7' });
  t.is(rows, 3);
  t.like(columns[0], { missing: 1, strays: 0, min: 30, max: 50 });
  t.deepEqual(columns[1].commonest, [
    { label: 'Lima', rows: 2 },
    { label: 'Oslo', rows: 1 },
  ]);
});

test('an id is described, though a fit would refuse it', async (t) => {
  const ids = fileOf(`id,x\n${Array.from({ length: 100_500 }, (_, row) => `k${row},1\n`).join('')}`);
  t.like((await describe(ids, {}, 2)).columns[0], { type: 'label', levels: null });
});
