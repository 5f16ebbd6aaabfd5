import test from 'ava';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { readBack, save } from './read-back.ts';

test('JSON Lines: keys are columns, nested ones are flattened, and absent ones are missing', async (t) => {
  const file = save(
    '{"x":1,"at":{"city":"Oslo"},"ok":true}\n\n{"ok":false,"x":"2.5"}\n{"x":NaN,"at":{"city":" NA"}}\n',
  );
  const { names, rows, lines } = await readBack(file, {}, 3);
  t.deepEqual(names, ['x', 'at.city', 'ok']);
  t.deepEqual(rows, [
    [1, 'Oslo', 'true'],
    [2.5, null, 'false'],
    [null, null, null],
  ]);
  t.deepEqual(lines, [1, 3, 4]);
});

test('JSON Lines: a key may first come far into the file', async (t) => {
  const file = save(`${'{"x":1}\n'.repeat(20000)}{"x":2,"late":"a"}\n`);
  t.deepEqual((await readBack(file, {}, 2)).rows.at(-1), [2, 'a']);
  t.deepEqual((await readBack(file, { columns: ['late'] }, 2)).rows.at(-1), ['a']);
});

test('JSON Lines: ids too long for a double stay distinct', async (t) => {
  const { rows } = await readBack(save('{"id":9007199254740993}\n{"id":9007199254740992}\n'), { labels: ['id'] });
  t.deepEqual(rows, [['9007199254740993'], ['9007199254740992']]);
});

test('a JSON array of objects is a table, however it is laid out', async (t) => {
  const objects = Array.from({ length: 20000 }, (_, x) => ({ x, g: x % 2 ? '}"{' : 'b' }));
  for (const indent of [0, 2]) {
    const { rows } = await readBack(save(JSON.stringify(objects, null, indent)), {}, 3);
    t.is(JSON.stringify(rows), JSON.stringify(objects.map(Object.values)));
  }
});

test('bad JSON is refused with its line', async (t) => {
  await t.throwsAsync(readBack(save('{"x":1}\n{"x":2\n')), { message: /line 2: .* is not valid JSON/ });
  await t.throwsAsync(readBack(save('{"x":1}\n[2]\n')), { message: /line 2: .* is not a JSON object/ });
  await t.throwsAsync(readBack(save('[{"x":1},\n{"x":2},\n')), { message: /line 2: the file ends within/ });
  await t.throwsAsync(readBack(save(`{"x":${'['.repeat(5000)}${']'.repeat(5000)}}\n`)), { code: 'limit' });
});

const numbers = Array.from({ length: 250 }, (_, row) => row);
const columnData = [
  { name: 'x', data: numbers.map((row) => (row % 9 ? row / 3 : null)), type: 'DOUBLE' },
  { name: 'count', data: numbers.map(BigInt), type: 'INT64' },
  { name: 'g', data: numbers.map((row) => ['a', 'é', null][row % 3]), type: 'STRING' },
  { name: 'digits', data: numbers.map(String), type: 'STRING' },
  { name: 'day', data: numbers.map((row) => new Date(Date.UTC(2020, 0, 1 + (row % 2)))), type: 'TIMESTAMP' },
  { name: '__index_level_0__', data: numbers, type: 'INT32' },
];
const parquet = Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 100, pageSize: 128 }));

test('Parquet reads the same however ranks cut its row groups', async (t) => {
  const file = save(parquet);
  const expected = numbers.map((row) => [
    columnData[0].data[row],
    row,
    columnData[2].data[row],
    `${row}`,
    `2020-01-0${1 + (row % 2)}`,
  ]);
  for (const ranks of [1, 2, 7]) {
    const { rows, places } = await readBack(file, {}, ranks);
    t.deepEqual(rows, expected);
    t.is(places[249], `${file}, row 250`);
  }
});

test('a cut Parquet file is refused', async (t) => {
  await t.throwsAsync(readBack(save(parquet.subarray(0, -20))), { message: /cut short/ });
});

test('a Parquet page whose header ends early is refused', async (t) => {
  for (let offset = 5; offset < 20; offset++) {
    const outcome = await readBack(save(Buffer.from(parquet).fill(0, offset, offset + 1))).catch((error) => error);
    t.true(outcome.totalRows === 250 || outcome.name === 'RankwiseError');
  }
});

test('Parquet is read in each encoding of its values, with and without nulls', async (t) => {
  const words = numbers.map((row) => `word ${row >> 2}`);
  const columns = [
    { data: numbers.map((row) => row * row), type: 'INT32', encoding: 'DELTA_BINARY_PACKED' },
    { data: numbers.map((row) => row / 8), type: 'DOUBLE', encoding: 'BYTE_STREAM_SPLIT' },
    { data: words, type: 'STRING', encoding: 'DELTA_BYTE_ARRAY' },
    { data: words, type: 'STRING', encoding: 'DELTA_LENGTH_BYTE_ARRAY' },
    { data: words, type: 'STRING', encoding: 'RLE_DICTIONARY' },
    { data: numbers.map((row) => row % 40 < 25), type: 'BOOLEAN', encoding: 'RLE' },
  ].flatMap((column, index) => [
    { ...column, name: `whole${index}`, nullable: false },
    {
      ...column,
      name: `gaps${index}`,
      data: column.data.map((value, row) => (row % 7 === 3 || row > 180 ? null : value)),
    },
  ]);
  const { rows } = await readBack(save(Buffer.from(parquetWriteBuffer({ columnData: columns, pageSize: 200 }))), {}, 2);
  const asRead = (value) => (typeof value === 'boolean' ? `${value}` : value);
  t.deepEqual(
    rows,
    numbers.map((row) => columns.map(({ data }) => asRead(data[row]))),
  );
});

test('Parquet that Arrow wrote with gzip, Brotli and LZ4 is read, also a row group of nulls', async (t) => {
  const { rows } = await readBack(`${import.meta.dirname}/samples/arrow-codecs.parquet`);
  t.deepEqual(rows, [
    [1.5, null, 7],
    [null, null, 8],
    [3, 'a', 9],
    [4, 'b', 10],
  ]);
});

test('a Parquet page with an impossible run or block is refused', async (t) => {
  const damaged = (column, find, replacement) => {
    const bytes = Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'x', ...column }], codec: 'UNCOMPRESSED' }));
    bytes.set(replacement, bytes.indexOf(Buffer.from(find)));
    return readBack(save(bytes));
  };
  // Two runs of 125, in codes of one bit or in levels, become one of 2³⁰.
  const endless = [0x80, 0x80, 0x80, 0x80, 0x08];
  const coded = { data: numbers.map((row) => (row < 125 ? 'a' : 'b')), type: 'STRING', nullable: false };
  await t.throwsAsync(damaged(coded, [0xfa, 1, 0, 0xfa, 1, 1], endless), { message: /runs that are too long/ });
  const halfNull = { data: numbers.map((row) => (row < 125 ? null : row)), type: 'INT32' };
  await t.throwsAsync(damaged(halfNull, [0xfa, 1, 0, 0xfa, 1, 1], endless), { message: /runs that are too long/ });
  // Blocks of 128 in 4 parts become blocks in −1 parts.
  const deltas = { data: numbers, type: 'INT32', encoding: 'DELTA_BINARY_PACKED', nullable: false };
  await t.throwsAsync(damaged(deltas, [0x80, 1, 4], [0x80, 1, 0xff, 0xff, 0xff, 0xff, 0x0f]), {
    message: /impossible blocks/,
  });
});

test('a .npy array is a table of V1, V2 and so on, with no infinite cell', async (t) => {
  const header = "{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }".padEnd(117);
  const opening = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header}\n`, 'latin1');
  const file = save(Buffer.concat([opening, Buffer.from(Float64Array.of(1, 2, Number.NaN, 4, 5.5, 1 / 0).buffer)]));
  t.deepEqual((await readBack(file, { columns: ['V1'] }, 2)).rows, [[1], [null], [5.5]]);
  await t.throwsAsync(readBack(file, {}, 2), { message: /row 3: column "V2".*"Infinity"/ });
});

test('LIBSVM is a table of its label and its indices, and an index that it lacks is zero', async (t) => {
  const file = save('+1 1:0.5 3:2\n-1 2:4\n+1 3:1\n');
  const { names, rows, places } = await readBack(file, {}, 2);
  t.deepEqual(names, ['label', '1', '2', '3']);
  t.deepEqual(rows.map(String), ['1,0.5,0,2', '-1,0,4,0', '1,0,0,1']);
  t.is(places[2], `${file}, row 3`);
  t.deepEqual((await readBack(file, { columns: ['9', '3'] })).rows.map(String), ['0,2', '0,0', '0,1']);
  await t.throwsAsync(readBack(save('1 1:1 20000:1\n')), { code: 'limit', message: /`features`, or use admm or pca/ });
});

test('Matrix Market is a table of V1, V2 and so on, which does not mix with other formats', async (t) => {
  const file = save('%%MatrixMarket matrix coordinate real general\n3 2 2\n3 1 7\n1 2 0.5\n');
  t.deepEqual((await readBack(file, { columns: ['V2', 'V1'] }, 2)).rows.map(String), ['0.5,0', '0,0', '0,7']);
  await t.throwsAsync(readBack([save('V1,V2\n1,2\n'), file]), { message: /different formats/ });
});

test('JSON Lines may have comments, or a code fence around it', async (t) => {
  for (const content of ['// notes\n{"x":1}\n# more\n{"x":2}\n', '```json\n{"x":1}\n{"x":2}\n```\n']) {
    t.deepEqual((await readBack(save(content), {}, 2)).rows, [[1], [2]]);
  }
});
