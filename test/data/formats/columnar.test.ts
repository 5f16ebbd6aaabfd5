import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { fuzzRuns, readBack, save, saveFolder } from '../table/read-back.ts';

const samples = join(import.meta.dirname, 'samples');
const { columns: expected, files } = JSON.parse(readFileSync(join(samples, 'expected.json'), 'utf8'));
const parquetOf = (columnData, options) => save(Buffer.from(parquetWriteBuffer({ columnData, ...options })));

test.serial('a column of lists or records is refused by name, and single precision is told', async (t) => {
  for (const file of ['polars-zstd.parquet', 'polars-zstd.arrow'].map((name) => join(samples, name))) {
    await t.throwsAsync(readBack(file), { message: /column "list" holds lists or records/ });
    const { columns } = await readBack(file, { columns: ['f32', 'f64'] });
    t.deepEqual(
      columns.map(({ single }) => single),
      [true, undefined],
    );
  }
});

test.serial("pandas' index is no column", async (t) => {
  t.deepEqual((await readBack(join(samples, 'pandas.parquet'))).names, files['pandas.parquet'].split(' '));
});

test.serial('numbers as labels are exact and short, and text as numbers is checked', async (t) => {
  const file = parquetOf([
    { name: 'id', type: 'INT64', data: [2n ** 62n + 1n, -5n, null] },
    { name: 'rate', type: 'FLOAT', data: [0.2, 3, Number.NaN] },
    { name: 'text', type: 'STRING', data: [' 1.5', 'NA', 'many'] },
    { name: 'far', type: 'DOUBLE', data: [null, 1, Number.NEGATIVE_INFINITY] },
  ]);
  const { rows } = await readBack(file, {
    columns: ['id', 'rate', 'text'],
    labels: ['id', 'rate'],
    numbers: ['text'],
    naAlso: ['many'],
  });
  t.deepEqual(rows, [
    ['4611686018427387905', '0.2', 1.5],
    ['-5', '3', null],
    [null, null, null],
  ]);
  await t.throwsAsync(readBack(file, { columns: ['text'], numbers: ['text'] }, 2), { message: /row 3: .*"many"/ });
  await t.throwsAsync(readBack(file, { numbers: ['far'] }, 2), { message: /row 3: column "far".*"-Infinity"/ });
});

test.serial('a missing marker matches in the precision of its column', async (t) => {
  const file = parquetOf([{ name: 'x', type: 'FLOAT', data: [-99.9, 0.5] }]);
  t.deepEqual((await readBack(file, { naAlso: ['-99.9'] })).rows, [[null], [0.5]]);
});

test.serial('the types of released models are as they were', async (t) => {
  const columns = ['digits', 'wait_ms', 'clock_us', 'at_ns', 'coded'];
  const { rows } = await readBack(join(samples, 'pyarrow-dictionary-zstd-v1.parquet'), { columns, legacyTypes: true });
  const asReleased = [
    Number,
    (seconds) => Math.round(seconds * 1e3),
    (seconds) => Math.round(seconds * 1e6),
    (text) => (text < '1970' ? '1970-01-01' : text.replace(/(\.\d{3})\d*/, '$1').replace('T00:00:00.000Z', '')),
    Number,
  ];
  t.deepEqual(
    rows,
    expected.row.map((row) =>
      columns.map((name, k) => (expected[name][row] === null ? null : asReleased[k](expected[name][row]))),
    ),
  );
});

test.serial('a wide file reads as a narrow one does', async (t) => {
  const cell = (row, column) => ((row + column) % 11 === 0 ? null : column % 3 ? row * column : `v${row % 5}`);
  const rows = Array.from({ length: 1500 }, (_, row) => Array.from({ length: 300 }, (_, column) => cell(row, column)));
  const columnData = rows[0].map((_, column) => ({
    name: `c${column}`,
    type: column % 3 ? 'INT32' : 'STRING',
    data: rows.map((cells) => cells[column]),
  }));
  t.is(
    JSON.stringify((await readBack(parquetOf(columnData, { rowGroupSize: 1100 }), {}, 2)).rows),
    JSON.stringify(rows),
  );
});

const damage = fc.record({
  changes: fc.array(
    fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 127, 128, 255)), fc.constantFrom(1, 1, 1, 4)),
    { minLength: 1, maxLength: 4 },
  ),
  lost: fc.constantFrom(0, 0, 0, 0, 0, 0, 1, 99),
});

function damaged(bytes, { changes, lost }) {
  const copy = Buffer.from(bytes);
  for (const [place, byte, count] of changes)
    copy.fill(byte, place % copy.length, Math.min((place % copy.length) + count, copy.length));
  return copy.subarray(0, copy.length - lost);
}

/** A read outside the heap would trap, and be reported as a malformed file. */
async function readsOrRefuses(path, columns) {
  const held = heapBytesInUse();
  const outcome = await readBack(path, { columns }).catch((error) => error);
  if (
    outcome instanceof Error &&
    (outcome.name !== 'RankwiseError' || /memory access|unreachable|by zero/.test(outcome.message))
  )
    throw outcome;
  return heapBytesInUse() === held;
}

for (const name of Object.keys(files).filter((file) => file.includes('.'))) {
  test.serial(`${name} with any damage is read or refused`, async (t) => {
    const bytes = readFileSync(join(samples, name));
    const property = fc.asyncProperty(damage, (how) =>
      readsOrRefuses(save(damaged(bytes, how), name), files[name].split(' ')),
    );
    await t.notThrowsAsync(fc.assert(property, { ...fuzzRuns(15), endOnFailure: true }));
  });
}

test.serial('a Delta Lake log with any damage is read or refused', async (t) => {
  const root = join(samples, 'deltalake');
  const paths = readdirSync(root, { recursive: true })
    .filter((path) => /\.(parquet|json)$/.test(path))
    .sort();
  const table = Object.fromEntries(paths.map((path) => [path, readFileSync(join(root, path))]));
  const logFile = fc.constantFrom(...paths.filter((path) => path.startsWith('_delta_log')));
  const property = fc.asyncProperty(logFile, damage, (path, how) =>
    readsOrRefuses(saveFolder({ ...table, [path]: damaged(table[path], how) })),
  );
  await t.notThrowsAsync(fc.assert(property, { ...fuzzRuns(20), endOnFailure: true }));
});
