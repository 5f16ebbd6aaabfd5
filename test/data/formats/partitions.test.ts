import test from 'ava';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { readBack, save, saveFolder } from '../table/read-back.ts';

const within = (column, low, high) => (rangeOf) => {
  const range = rangeOf(column);
  return range === undefined || (range.min !== undefined && range.max >= low && range.min <= high);
};

const hive = saveFolder({
  _SUCCESS: '',
  '_temporary/0/part-9.csv': 'x\n9\n',
  'site=a%2Fb+c/year=2020/.part-0.csv.crc': 'crc\0\0\0\0\0',
  'site=a%2Fb+c/year=2020/part-0.csv': 'x\n1\n2\n',
  'site=__HIVE_DEFAULT_PARTITION__/year=2021/part-0.csv': 'x\n3\n',
  'site=notes.md/year=2021/part-0.json': '{"x": 4}\n',
});

test('the folders of a partitioned table are columns, typed as any text is', async (t) => {
  for (const files of [hive, `${hive}/site=*/*/part*`]) {
    const { names, rows } = await readBack(files, {}, 3);
    t.deepEqual(names, ['x', 'site', 'year']);
    t.deepEqual(rows, [
      [3, null, 2021],
      [1, 'a/b+c', 2020],
      [2, 'a/b+c', 2020],
      [4, 'notes.md', 2021],
    ]);
  }
});

test('a folder that was written out is a column only if it tells the files apart', async (t) => {
  const paths = ['site=a%2Fb+c/year=2020/part-0.csv', 'site=notes.md/year=2021/part-0.json'].map(
    (path) => `${hive}/${path}`,
  );
  t.deepEqual((await readBack(paths[0])).names, ['x']);
  t.deepEqual((await readBack(`${hive}/site=notes.md`)).names, ['x', 'year']);
  t.deepEqual((await readBack(paths)).names, ['x', 'site', 'year']);
});

test('stray text in a partition of numbers is reported', async (t) => {
  const folder = saveFolder({ 'k=1/a.csv': 'x\n1\n2\n', 'k=none/a.csv': 'x\n3\n' });
  await t.throwsAsync(readBack(folder, {}, 2), { message: /k=none\/a.csv, line 2: column "k" is mostly numbers/ });
});

test('a partition that cannot match is not opened', async (t) => {
  const folder = saveFolder({ 'year=2019/a': '%PDF-', 'year=2020/a': 'x\n1\n', 'year=NA/a': '%PDF-' });
  t.deepEqual((await readBack(folder, { mayMatch: within('YEAR', 2020, 2030) }, 2)).rows, [[1, 2020]]);
});

test("a file's own column outranks a folder of its name, also in choosing the files", async (t) => {
  const folder = saveFolder({ 'run=1/a': 'run\n2\n', 'run=2/a': 'run\n1\n' });
  t.deepEqual((await readBack(folder, { mayMatch: within('run', 2, 2) })).rows, [[2], [1]]);
});

test('row groups that cannot match are skipped, and the rest keep their row numbers', async (t) => {
  const numbers = Array.from({ length: 100 }, (_, row) => row);
  const columnData = [
    { name: 'n', type: 'INT32', data: numbers },
    { name: 'gaps', type: 'DOUBLE', data: numbers.map((row) => (row < 90 ? null : 1)) },
    { name: 'text', type: 'STRING', data: numbers.map((row) => (row < 15 ? 'a' : 'b')) },
    { name: 'at', type: 'TIMESTAMP', data: numbers.map((row) => new Date(Date.UTC(2020, 0, 1 + row, 12))) },
  ];
  const file = save(Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 10 })));
  const cases = [
    [within('n', 25, 40), 20, 50],
    [within('n', 200, 300), 0, 0],
    [within('gaps', 0, 5), 90, 100],
    [within('text', 'a', 'a'), 0, 20],
    [within('at', '2020-01-10T06', '2020-01-11'), 0, 20],
    [within('absent', 0, 0), 0, 100],
  ];
  for (const [mayMatch, first, end] of cases) {
    const { rows, lines } = await readBack(file, { mayMatch, columns: ['n'] }, 3);
    t.deepEqual(rows.flat(), numbers.slice(first, end));
    t.deepEqual(
      lines,
      numbers.slice(first, end).map((row) => row + 1),
    );
  }
});
