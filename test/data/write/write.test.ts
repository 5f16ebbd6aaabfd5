import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import ndarray from 'ndarray';
import { runInProcess, writeNpy, writeTable } from '../../../src/index.ts';
import { scratchFolder } from '../../cli/command-line.ts';

const readParquet = async (path) => parquetReadObjects({ file: await asyncBufferFromFile(path) });

/** What each rank threw. */
const errorsOf = (size, work) =>
  runInProcess(size, (comm) =>
    work(comm).then(
      () => 'no error',
      (error) => error.message,
    ),
  );

test('CSV has the rows in rank order, with quoted text, missing cells, and no formula for a spreadsheet', async (t) => {
  const folder = scratchFolder(t);
  const parts = [
    {},
    {
      n: Float64Array.of(0.1, Number.NaN),
      note: ['a,"b"', '=1+1'],
      ok: [true, null],
      id: BigInt64Array.of(1n, 2n ** 60n),
    },
    { n: [], note: [], ok: [], id: [] },
    { note: [undefined], id: [3], ok: [false], n: [-Infinity] },
  ];
  for (const name of ['t.csv', 't.csv.gz']) {
    await runInProcess(4, (comm) => writeTable(comm, join(folder, name), parts[comm.rank]));
  }
  const expected = `n,note,ok,id\n0.1,"a,""b""",true,1\n,'=1+1,,1152921504606846976\n-Inf,,false,3\n`;
  t.is(readFileSync(join(folder, 't.csv'), 'utf8'), expected);
  t.is(gunzipSync(readFileSync(join(folder, 't.csv.gz'))).toString(), expected);
});

test('Parquet gives back any rows, however the ranks hold them', async (t) => {
  const path = join(scratchFolder(t), 't.parquet');
  const row = fc.record({
    x: fc.option(fc.double({ noNaN: true })),
    label: fc.option(fc.string({ unit: 'grapheme' })),
    id: fc.option(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })),
    flag: fc.option(fc.boolean()),
  });
  const parts = fc.array(fc.array(row), { minLength: 1, maxLength: 5 }).filter((each) => each.flat().length > 0);
  const holds = async (rows) => {
    await runInProcess(rows.length, (comm) => writeTable(comm, path, rows[comm.rank]));
    t.deepEqual(
      await readParquet(path),
      rows.flat().map((each) => ({ ...each })),
    );
  };
  await fc.assert(fc.asyncProperty(parts, holds), { seed: 1, numRuns: 40 });
});

test('a table of many pieces and row groups keeps its order', async (t) => {
  const path = join(scratchFolder(t), 't.parquet');
  const rows = 100_000;
  await runInProcess(3, (comm) =>
    writeTable(comm, path, { i: Int32Array.from({ length: rows }, (_, i) => comm.rank * rows + i) }),
  );
  const read = await readParquet(path);
  t.is(read.length, 3 * rows);
  t.true(read.every(({ i }, place) => i === place));
});

test('every rank hears of a mistake on any one, and an earlier file stays', async (t) => {
  const folder = scratchFolder(t);
  const path = join(folder, 't.csv');
  writeFileSync(path, 'earlier');
  const cases = [
    [(rank) => ({ a: [1], b: rank === 2 ? [1, 2] : [1] }), /on rank 2, the column "b" has 2 rows, but "a" has 1/],
    [(rank) => (rank === 1 ? { a: [1] } : { a: [1], b: [2] }), /rank 1 has rows but no column "b"/],
    [() => ({ a: [new Date()] }), /row 0 of the column "a" is of type object/],
    [() => ({}), /no rank gave writeTable a column/],
  ];
  for (const [tableOf, message] of cases) {
    for (const error of await errorsOf(3, (comm) => writeTable(comm, path, tableOf(comm.rank))))
      t.regex(error, message);
  }
  for (const [name, message] of [
    ['absent/t.csv', /cannot write .*absent.*no such file/],
    ['t.xlsx', /end it in \.csv/],
    ['.', /not a plain file/],
  ]) {
    const errors = await errorsOf(3, (comm) => writeTable(comm, join(folder, name), { a: [comm.rank] }));
    for (const error of errors) t.regex(error, message);
  }
  t.deepEqual(readdirSync(folder), ['t.csv']);
  t.is(readFileSync(path, 'utf8'), 'earlier');
});

test('writeNpy writes the bytes that numpy.save does, from views with any strides', async (t) => {
  const path = join(scratchFolder(t), 'a.npy');
  const parts = [ndarray(Int16Array.of(1, 3, 2, 4), [2, 2]).transpose(1, 0), [], ndarray(Int16Array.of(5, 6), [1, 2])];
  await runInProcess(3, (comm) => writeNpy(comm, path, parts[comm.rank]));
  const header = `\x93NUMPY\x01\x00v\x00${"{'descr': '<i2', 'fortran_order': False, 'shape': (3, 2), }".padEnd(117)}\n`;
  const expected = Buffer.concat([Buffer.from(header, 'latin1'), Buffer.from(Int16Array.of(1, 2, 3, 4, 5, 6).buffer)]);
  t.deepEqual(readFileSync(path), expected);
});

test('writeNpy refuses ranks whose rows differ', async (t) => {
  const path = join(scratchFolder(t), 'a.npy');
  const errors = await errorsOf(2, (comm) => writeNpy(comm, path, comm.rank ? [[1, 2, 3]] : [[1, 2]]));
  for (const error of errors) t.regex(error, /rank 1 gave writeNpy rows of f8 of shape \(3\), but rank 0 gave/);
  t.regex((await errorsOf(1, (comm) => writeNpy(comm, path, [[1], [2, 3]])))[0], /rows of one length/);
  t.false(existsSync(path));
});
