// writers.test.ts reads a table that deltalake wrote. These logs are written out from the protocol's specification.
import test from 'ava';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { readBack, saveFolder } from '../table/read-back.ts';

const part = (columns) =>
  Buffer.from(parquetWriteBuffer({ columnData: Object.entries(columns).map(([name, data]) => ({ name, data })) }));
const lines = (...actions) => actions.map((action) => JSON.stringify(action)).join('\n');
const logged = (version, ending = 'json') => `_delta_log/${String(version).padStart(20, '0')}.${ending}`;
const opening = [{ protocol: { minReaderVersion: 1 } }, { metaData: { partitionColumns: ['k'], configuration: {} } }];
const add = (path, k, more) => ({ add: { path, partitionValues: { k }, ...more } });

const table = {
  'k=a/old.parquet': part({ x: [1] }),
  'k=a/new file.parquet': part({ x: [2] }),
  'k=a/uncommitted.parquet': part({ x: [3] }),
  'zz/wider.parquet': part({ x: [4], y: [5] }),
  [logged(0)]: lines(...opening, add('k=a/old.parquet', 'a')),
  [logged(1)]: lines(
    { remove: { path: 'k=a/old.parquet' } },
    add('k=a/new%20file.parquet', 'a'),
    add('zz/wider.parquet', null),
  ),
};

test('only the live files are read, with the partition values of the log and the columns that were added', async (t) => {
  const { rows } = await readBack(saveFolder(table), { columns: ['x', 'y', 'k'] }, 2);
  t.deepEqual(rows, [
    [2, null, 'a'],
    [4, 5, null],
  ]);
});

test('a partition or a glob within the table follows the log too', async (t) => {
  const folder = saveFolder(table);
  for (const files of [`${folder}/k=a`, `${folder}/k=*/*.parquet`])
    t.deepEqual((await readBack(files)).rows, [[2, 'a']]);
  t.is((await readBack(`${folder}/*`)).totalRows, 2);
});

test('a checkpoint stands for the commits up to it, unless a part of it is absent', async (t) => {
  const checkpoint = {
    [logged(2, 'checkpoint.80a083e8-7026-4e79-81be-64bd76c43a11.json')]: lines(...opening, add('k=a/old.parquet', 'b')),
  };
  const partial = { [logged(3, 'checkpoint.0000000001.0000000002.parquet')]: 'PAR1' };
  t.deepEqual((await readBack(saveFolder({ ...table, ...checkpoint, ...partial }))).rows, [[1, 'b']]);
});

test('what cannot be read is refused by name', async (t) => {
  const vector = { deletionVector: { storageType: 'u', pathOrInlineDv: 'ab' } };
  const cases = [
    [{ [logged(2)]: lines(add('k=a/old.parquet', 'a', vector)) }, /uses deletion vectors/],
    [
      { [logged(2)]: lines({ metaData: { configuration: { 'delta.columnMapping.mode': 'name' } } }) },
      /uses column mapping/,
    ],
    [
      { [logged(2)]: lines({ protocol: { minReaderVersion: 3, readerFeatures: ['catalogManaged'] } }) },
      /"catalogManaged"/,
    ],
    [{ [logged(2)]: lines(add('file:///other/a.parquet', 'a')) }, /files outside its folder/],
    [{ [logged(2)]: lines(add('gone.parquet', 'a')) }, /lacks its file .*gone.parquet/],
    [{ [logged(3)]: lines({ commitInfo: {} }) }, /lacks version 2/],
    [{ [logged(2)]: '{"add": {"pa' }, /02.json cannot be read/],
  ];
  for (const [more, message] of cases) await t.throwsAsync(readBack(saveFolder({ ...table, ...more })), { message });
});

test('an Iceberg or Hudi table is refused by name, also from within', async (t) => {
  const iceberg = saveFolder({ 'data/k=a/a.parquet': part({ x: [1] }), 'metadata/v1.metadata.json': '{}' });
  const hudi = saveFolder({ 'a.parquet': part({ x: [1] }), '.hoodie/hoodie.properties': 'x' });
  for (const files of [iceberg, `${iceberg}/data`, `${iceberg}/data/*/*`])
    await t.throwsAsync(readBack(files), { message: /Iceberg/ });
  for (const files of [hudi, `${hudi}/*.parquet`]) await t.throwsAsync(readBack(files), { message: /Hudi/ });
});
