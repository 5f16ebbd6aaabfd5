import { readFileSync } from 'node:fs';
import test from 'ava';
import { applyPipeline } from '../../src/features/apply-pipeline.ts';
import { runInProcess } from '../../src/runtime/in-process.ts';
import { fileOf } from '../data/files/scratch-folder.ts';
import { column, expanded, load } from './designs.ts';

const saved = JSON.parse(readFileSync(new URL('samples/pipeline-1.json', import.meta.url), 'utf8'));

async function apply(pipeline, file, options = {}) {
  const [result] = await runInProcess(3, async (comm) => {
    const { design, warnings } = await applyPipeline(comm, pipeline, file, options);
    return { rows: await expanded(comm, design), warnings };
  });
  return result;
}

const newcomers = fileOf('years,size,city,home,age\n1,high,Oslo,a,20\n1,huge,Rome,b,\n,low,,c,40\n');
const homes = fileOf('rooms,id\n5,b\n2,a\n');

test('a pipeline of version 1 is applied by name, to every row', async (t) => {
  const { rows, warnings } = await apply(saved, newcomers, { join: { files: [homes] } });
  t.deepEqual(column(rows, 'x'), [
    [20, 1, 0, 2, 2],
    [35, 0, 0, 0.5, 5],
    [40, 0, 1, 0, 3],
  ]);
  t.deepEqual(column(rows, 'incomplete'), [0, 0, 1]);
  t.regex(warnings.join('\n'), /in 1 row, column "city" has an unseen level, such as "Rome";.* reference level "Lima"/);
  t.regex(warnings.join('\n'), /no prediction for 1 row/);
});

test("the right table is the fit's own, unless another is named or the columns are there already", async (t) => {
  const { rows } = await apply({ ...saved, join: { ...saved.join, files: [homes] } }, newcomers);
  t.is(rows[1].x[4], 5);
  const joined = await apply(saved, fileOf('years,size,city,rooms,age\n1,low,Lima,9,20\n'));
  t.deepEqual(joined.rows[0].x, [20, 0, 0, 0, 9]);
  await t.throwsAsync(apply(saved, newcomers), {
    message: /no column "rooms", which the fit took from homes.csv; .*`join`/,
  });
});

test('after a trip through JSON, a pipeline encodes the fitted rows as the fit did', async (t) => {
  const file = fileOf('a,k,y\n1.5,u,1\n,v,2\n3,,3\n4,w,4\n');
  for (const missing of ['mean', 'zero', 'keep', 'drop']) {
    const { pipeline, train } = await load(file, { target: 'y', missing, reference: true });
    const { rows } = await apply(JSON.parse(JSON.stringify(pipeline)), file);
    t.is(rows.length, 4);
    t.deepEqual(
      column(
        rows.filter((row) => !row.incomplete),
        'x',
      ),
      column(train, 'x'),
    );
  }
});

test('a newer or damaged pipeline is refused', async (t) => {
  await t.throwsAsync(apply({ ...saved, version: 3 }, newcomers), { message: /version 3.*update Rankwise/ });
  for (const damage of [{ features: [null] }, { missing: 'guess' }, { join: { files: [] } }, { version: undefined }]) {
    await t.throwsAsync(apply({ ...saved, ...damage }, newcomers), { message: /is damaged/ });
  }
});

test('a new file may write 1.0 for the level 1, except for a pipeline of version 1', async (t) => {
  const { pipeline } = await load(fileOf('arm,y\n1,5\n2,6\n'), { target: 'y', categorical: ['arm'] });
  const file = fileOf('arm,y\n2.0,0\n');
  t.deepEqual((await apply(pipeline, file)).rows[0].x, [0, 1]);
  t.deepEqual((await apply({ ...pipeline, version: 1 }, file)).rows[0].x, [0, 0]);
});

test('a model of an intercept alone predicts for every row', async (t) => {
  const file = fileOf('a,y\nu,5\n,6\n');
  t.is((await apply((await load(file, { formula: 'y ~ 1' })).pipeline, file)).rows.length, 2);
});
