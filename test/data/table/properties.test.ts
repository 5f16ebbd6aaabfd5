import test from 'ava';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { RankwiseError } from '../../../src/errors.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { fuzzRuns, readBack, save } from './read-back.ts';

const textOf = (pieces, maxLength) => fc.string({ unit: fc.constantFrom(...pieces), maxLength });
const digits = textOf('0123456789', 9);
const decimal = fc
  .tuple(fc.constantFrom('', '', '-', '+'), digits, fc.constantFrom('', '.'), digits)
  .map((parts) => parts.join(''))
  .filter((text) => /\d/.test(text));
/** Blocks do not keep it. */
const withoutSignOfZero = (value) => (value === 0 ? 0 : value);
const anyDouble = fc.double({ noNaN: true, noDefaultInfinity: true }).map(String);

test.serial('numbers are read exactly as JavaScript reads them, under either decimal mark', async (t) => {
  const column = fc.oneof(
    fc.array(textOf('0123456789', 8), { minLength: 1, maxLength: 60, size: 'max' }),
    fc.array(fc.oneof({ weight: 8, arbitrary: decimal }, anyDouble, fc.constant('')), {
      minLength: 1,
      maxLength: 60,
      size: 'max',
    }),
  );
  const property = fc.asyncProperty(column, fc.constantFrom('.', ','), async (cells, mark) => {
    const file = save(`k;x\n${cells.map((cell) => `1;${cell.replace('.', mark)}\n`).join('')}`, 'numbers.csv');
    const { rows, columns } = await readBack(file, { decimal: mark, delimiter: ';', header: true, skip: 0 });
    t.deepEqual(
      rows.map((row) => withoutSignOfZero(row[1])),
      cells.map((cell) => (cell === '' ? null : withoutSignOfZero(Number(cell)))),
    );
    t.is(columns[1].missing, cells.filter((cell) => cell === '').length);
  });
  await fc.assert(property, fuzzRuns(100));
});

test.serial('columns with a fixed count of decimals are read exactly, and a slip in one is never missed', async (t) => {
  const cells = fc.nat(7).chain((decimals) => {
    const most = 10 ** (decimals > 0 ? 6 : 7) - 1;
    const units = fc.oneof(fc.integer({ min: -most, max: most }), fc.integer({ min: -20, max: 20 }));
    const cell = units.map((count) => (count / 10 ** decimals).toFixed(decimals).replace(/^0\./, '.'));
    return fc.array(cell, { minLength: 24, maxLength: 24 });
  });
  const slip = fc.oneof(textOf('03-./', 4), fc.constant('NA'));
  const property = fc.asyncProperty(cells, slip, fc.nat(22), async (column, cell, place) => {
    column.splice(place, 2, cell, cell);
    const file = save(`k,x\n${column.map((each) => `1,${each}\n`).join('')}`, 'fixed.csv');
    const reading = readBack(file, { numbers: ['x'], na: ['NA'], skip: 0, header: true });
    const expected = column.map((each) => (each === '' || each === 'NA' ? null : withoutSignOfZero(Number(each))));
    if (expected.includes(Number.NaN)) await t.throwsAsync(reading, { message: new RegExp(`line ${place + 2}: `) });
    else
      t.deepEqual(
        (await reading).rows.map((row) => withoutSignOfZero(row[1])),
        expected,
      );
  });
  await fc.assert(property, fuzzRuns(300));
});

test.serial('spellings that are first met far down a file are read like the early ones', async (t) => {
  const lines = Array.from({ length: 60_000 }, (_, row) => {
    const late = row > 30_000 && row % 97 === 0;
    return [row % 11 === 0 ? 'NA' : late ? 'NaN' : `${row % 900}`, `${late ? 'a longer label' : 'v'}${row >> 9}`];
  });
  const { rows, columns } = await readBack(save(`x,g\n${lines.join('\n')}\n`), {}, 2);
  const expected = lines.map(([x, g]) => [x.startsWith('N') ? null : Number(x), g]);
  t.is(JSON.stringify(rows), JSON.stringify(expected));
  t.is(columns[0].missing, expected.filter(([x]) => x === null).length);
});

test.serial('nothing that is not a number is read as one', async (t) => {
  const property = fc.asyncProperty(textOf('0012-+.e/:x', 9), fc.nat(7), async (cell, place) => {
    const cells = Array.from({ length: 8 }, (_, row) => (row === place ? cell : '7'));
    const file = save(`k,x\n${cells.map((each) => `1,${each}\n`).join('')}`, 'strays.csv');
    const reading = readBack(file, { numbers: ['x'], na: [], skip: 0 });
    if (cell === '') t.is((await reading).rows[place][1], null);
    else if (Number.isFinite(Number(cell)) && !cell.includes('x'))
      t.true((await reading).rows[place][1] === Number(cell));
    else await t.throwsAsync(reading, { message: new RegExp(`line ${place + 2}: column "x" must hold numbers`) });
  });
  await fc.assert(property, fuzzRuns(100));
});

test.serial('quoted cells and their lines come back whole, wherever the ranks cut the file', async (t) => {
  const cell = textOf(['a', 'é', ',', ';', '"', '\n', '\n', ' ', '1', 'a long stretch of text'], 7).map((text) =>
    text.trim(),
  );
  const table = fc.array(fc.tuple(cell, cell, fc.boolean(), fc.boolean()), { minLength: 1, maxLength: 25 });
  const property = fc.asyncProperty(
    table,
    fc.integer({ min: 1, max: 7 }),
    fc.constantFrom('\n', '\r\n', '\r'),
    async (rows, ranks, lineEnd) => {
      let text = 'id,a,b\n';
      const lines = rows.map(([a, b, quoteAll, blankBefore], id) => {
        if (blankBefore && id % 3 === 0) text += '\n';
        const line = text.split('\n').length;
        const written = [a, b].map((each) =>
          quoteAll || /^"|[,\n]/.test(each) ? `"${each.replaceAll('"', '""')}"` : each,
        );
        text += `${id},${written.join()}\n`;
        return line;
      });
      const options = { labels: ['a', 'b'], delimiter: ',', header: true, skip: 0 };
      const read = await readBack(save(text.replaceAll('\n', lineEnd), 'quoted.csv'), options, ranks);
      t.deepEqual(
        read.rows,
        rows.map(([a, b], id) => [id, a || null, b || null]),
      );
      t.deepEqual(read.lines, lines);
    },
  );
  await fc.assert(property, fuzzRuns(100));
});

/** The rows or the message, with no memory left behind either way. */
async function outcomeOf(t, file, ranks) {
  const before = heapBytesInUse();
  const outcome = await readBack(file, {}, ranks).then(
    ({ names, rows, places }) => ({ names, rows, places }),
    (error) => {
      if (!(error instanceof RankwiseError)) throw error;
      return error.message;
    },
  );
  // A failure reaches the caller from the first rank to throw, just before the others have tidied up.
  await new Promise((resolve) => setTimeout(resolve, 1));
  t.is(heapBytesInUse(), before);
  return outcome;
}

const CSV_PIECES = [
  '1',
  '2.5',
  '-',
  'a',
  'NA',
  ',',
  ',',
  ',',
  ';',
  '\t',
  ' ',
  '"',
  '\n',
  '\n',
  '\r',
  '#',
  'é',
  'Total',
  '1,2,3\n',
  'x,y,z\n',
];
const JSON_PIECES = [
  '{"a":1}\n',
  '{"a":"x","b":{"c":[1]}}\n',
  '{',
  '}',
  '"a"',
  ':',
  ',',
  '\n',
  '[',
  ']',
  'NaN',
  '1e999',
  '"',
  '\\',
  '{"__proto__":2}',
];

for (const [format, opening, pieces] of [
  ['delimited text', '', CSV_PIECES],
  ['JSON', '{"a":2}\n', JSON_PIECES],
  ['JSON array', '[{"a":2},', JSON_PIECES],
]) {
  test.serial(`any ${format} gives rows or a message, the same on any number of ranks`, async (t) => {
    const texts = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 40, size: 'max' });
    const property = fc.asyncProperty(texts, fc.integer({ min: 2, max: 5 }), async (text, ranks) => {
      const file = save(opening + text, 'fuzzed');
      t.deepEqual(await outcomeOf(t, file, ranks), await outcomeOf(t, file, 1));
    });
    await fc.assert(property, fuzzRuns(100));
  });
}

test.serial('a damaged Parquet file gives rows or a message', async (t) => {
  const columnData = [
    { name: 'x', data: Array.from({ length: 40 }, (_, row) => (row % 7 ? row / 4 : null)), type: 'DOUBLE' },
    { name: 'g', data: Array.from({ length: 40 }, (_, row) => 'abc'[row % 3]), type: 'STRING' },
  ];
  const whole = new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 16 }));
  const damage = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(damage, async (changes) => {
    const bytes = whole.slice();
    for (const [offset, value] of changes) bytes[offset] = value;
    await outcomeOf(t, save(bytes, 'fuzzed'), 1);
  });
  await fc.assert(property, fuzzRuns(100));
});
