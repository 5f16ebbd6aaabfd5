import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { readMatrixSources } from '../../../src/data/formats/matrix-market/read-matrix-market.ts';
import { openSources } from '../../../src/data/formats/sources.ts';
import { MemoryBudget } from '../../../src/data/store/block-store.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { checkSparseRows } from '../../../src/linalg/sparse/sparse-rows.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { denseOf } from '../../algorithms/pca/planted.ts';

const folder = mkdtempSync(join(tmpdir(), 'rankwise-mtx-'));
const numRuns = Number(process.env.FUZZ_RUNS ?? 150);
const banner = (kind = 'coordinate real general') => `%%MatrixMarket matrix ${kind}\n`;

test.after.always(() => rmSync(folder, { recursive: true }));
test.after('every reading has released its memory', (t) => {
  t.is(heapBytesInUse(), 0);
});

/** The dense rows of the files, or the error that every rank got. */
async function read(
  texts,
  { ranks = 2, memory = undefined, batch = undefined, expand = denseOf, transpose = false } = {},
) {
  const paths = [texts].flat().map((text, index) => {
    const path = join(folder, `m${index}.mtx`);
    writeFileSync(path, text);
    return path;
  });
  const parts = await runInProcess(ranks, async (comm) => {
    try {
      const matrix = await readMatrixSources(comm, await openSources(comm, paths), new MemoryBudget(memory), {
        batchSize: batch,
        transpose,
      });
      const rows = [];
      for (const block of matrix.x.blocks()) {
        checkSparseRows(block);
        rows.push(...expand(block));
      }
      matrix.release();
      return rows;
    } catch (error) {
      if (error.name !== 'RankwiseError') throw error;
      return error.message;
    }
  });
  return typeof parts[0] === 'string' && parts.every((part) => part === parts[0]) ? parts[0] : parts.flat();
}

test.serial('entries in any order add up to the same matrix, on any ranks and within any memory', async (t) => {
  const value = fc.oneof(
    fc.nat(12),
    fc.integer({ min: -1e6, max: 1e6 }).map((whole) => whole / 64),
  );
  const cases = fc.record({
    entries: fc.array(fc.tuple(fc.nat(), fc.nat(), value), { maxLength: 300, size: 'max' }),
    rows: fc.integer({ min: 1, max: 40 }),
    columns: fc.integer({ min: 1, max: 90 }),
    sortBy: fc.constantFrom(0, 1, undefined),
    gap: fc.constantFrom(' ', '\t', '   '),
    end: fc.constantFrom('\n', '\r\n', ' \n\n', '\n% note\n  '),
    options: fc.record({
      ranks: fc.integer({ min: 1, max: 5 }),
      memory: fc.constantFrom(1, 2000, 1e9),
      batch: fc.constantFrom(7, 100, undefined),
    }),
  });
  const holds = fc.asyncProperty(cases, async ({ entries, rows, columns, sortBy, gap, end, options }) => {
    const listed = entries.map(([row, column, number]) => [1 + (row % rows), 1 + (column % columns), number]);
    if (sortBy !== undefined) listed.sort((a, b) => a[sortBy] - b[sortBy]);
    const wanted = Array.from({ length: rows }, () => new Array(columns).fill(0));
    for (const [row, column, number] of listed) wanted[row - 1][column - 1] += number;
    const lines = [[rows, columns, listed.length], ...listed].map((fields) => fields.join(gap));
    t.deepEqual(await read(banner() + lines.join(end), options), wanted);
    const transpose = wanted[0].map((_, j) => wanted.map((row) => row[j]));
    t.deepEqual(await read(banner() + lines.join(end), { ...options, transpose: true }), transpose);
  });
  await fc.assert(holds, { seed: 3, numRuns });
});

test.serial('files in row order, or nearly so, give the same rows wherever ranks and batches cut them', async (t) => {
  const entry = fc.tuple(fc.oneof(fc.nat(60), fc.constant(30)), fc.nat(9), fc.nat(20));
  const file = fc.record({
    entries: fc.array(entry, { maxLength: 120, size: 'max' }),
    turn: fc.oneof(fc.constant(0), fc.nat(120)),
  });
  const options = fc.record({
    ranks: fc.integer({ min: 1, max: 6 }),
    memory: fc.constantFrom(1, 1e9),
    batch: fc.constantFrom(12, 40, 500),
  });
  const holds = fc.asyncProperty(fc.array(file, { minLength: 1, maxLength: 3 }), options, async (files, reading) => {
    const wanted = Array.from({ length: 61 * files.length }, () => new Array(10).fill(0));
    const texts = files.map(({ entries, turn }, index) => {
      for (const [row, column, value] of entries) wanted[61 * index + row][column] += value;
      const lines = entries
        .toSorted((a, b) => a[0] - b[0])
        .map(([row, column, value]) => `${row + 1} ${column + 1} ${value}`);
      return [`${banner()}61 10 ${lines.length}`, ...lines.slice(turn), ...lines.slice(0, turn)].join('\n');
    });
    t.deepEqual(await read(texts, reading), wanted);
  });
  await fc.assert(holds, { seed: 5, numRuns });
});

test.serial('indices of any length are read, and long stretches of empty rows are kept', async (t) => {
  const places = [
    [1, 16777216],
    [22, 333],
    [4444, 55555],
    [666666, 7777777],
    [7777777, 1234567],
    [12345678, 9],
    [16000001, 12345678],
  ];
  const lines = places.flatMap(([row, column]) => [`${row} ${column} 1`, `00${row} 0${column} 2`]);
  const expand = ({ rows, starts, indices, values }) => [
    { rows, starts: starts.slice(), indices: indices.slice(), values: values.slice() },
  ];
  for (const ranks of [1, 3]) {
    const blocks = await read(`${banner()}16000005 16777216 14\n${lines.join('\n')}`, { ranks, batch: 8, expand });
    const found = [];
    let above = 0;
    for (const { rows, starts, indices, values } of blocks) {
      for (const [at, index] of indices.entries())
        found.push([above + starts.findIndex((start) => start > at), index + 1, values[at]]);
      above += rows;
    }
    t.is(above, 16000005);
    t.deepEqual(
      found,
      places.map((place) => [...place, 3]),
    );
  }
});

const FORMS = {
  'a pattern': [`${banner('coordinate pattern general')}2 2 2\n2 1\n1 2\n`, '0 1; 1 0'],
  'a symmetric matrix': [`${banner('coordinate integer symmetric')}2 2 2\n2 1 5\n2 2 7\n`, '0 5; 5 7'],
  'an upper triangle': [`${banner('coordinate real symmetric')}2 2 1\n1 2 5\n`, '0 5; 5 0'],
  'a skew-symmetric matrix': [`${banner('coordinate real skew-symmetric')}2 2 1\n2 1 5\n`, '0 -5; 5 0'],
  'an array': [`${banner('array real general')}3 2\n1\n2\n3\n4\n0\n6\n`, '1 4; 2 0; 3 6'],
  'a symmetric array': [`${banner('array real symmetric')}3 3\n1\n2\n3\n4\n5\n6\n`, '1 2 3; 2 4 5; 3 5 6'],
  'a skew-symmetric array': [`${banner('array real skew-symmetric')}3 3\n1\n2\n3\n`, '0 -1 -2; 1 0 -3; 2 3 0'],
  'a loose banner': ['  %MatrixMarket  MATRIX Coordinate  Real General\n\n % note\n 1 2 1\n 1 2 3.', '0 3'],
  "Fortran's exponents and R's indices": [`${banner()}1 10 2\n1 1 1.5D+01\n1 1e+01 -.5\n`, '15 0 0 0 0 0 0 0 0 -0.5'],
  gzip: [gzipSync(`${banner()}2 1 1\n2 1 4\n`), '0; 4'],
  'stacked files': [
    [`${banner()}1 2 1\n1 1 1\n`, `${banner('array real general')}1 2\n2\n3\n`, `${banner()}2 2 1\n2 2 4\n`],
    '1 0; 2 3; 0 0; 0 4',
  ],
};

for (const [form, [text, rows]] of Object.entries(FORMS)) {
  test.serial(`it reads ${form}`, async (t) => {
    const wanted = rows.split('; ').map((row) => row.split(' ').map(Number));
    for (const ranks of [1, 3, 7]) t.deepEqual(await read(text, { ranks }), wanted);
  });
}

test.serial('a fault is named with its line, the same on every rank', async (t) => {
  const faults = [
    [`${banner()}2 2 3\n1 1 1\n1 2 abc\n2 9 1\n`, /m0.mtx, line 4: the value "abc" is not a finite number/],
    [`${banner()}2 2 1\n1 1 1e999\n`, /line 3: the value "1e999"/],
    [`${banner()}2 2 1\n1 1 1,5\n`, /line 3: the value "1,5"/],
    [`${banner()}2 2 1\n0 1 1\n`, /line 3: the row is 0, but Matrix Market counts from 1/],
    [`${banner()}2 2 1\n1 3 1\n`, /line 3: column 3 is past the 2 that line 2 declares/],
    [`${banner()}2 2 1\n18446744073709551617 1 1\n`, /line 3: row \d+ is past/],
    [`${banner()}2 2 1\n1 1.5 1\n`, /line 3: the column "1.5" is not a whole number/],
    [`${banner()}2 2 1\n1 1\n`, /line 3: expected "row column value"/],
    [`${banner('coordinate pattern general')}2 2 1\n1 1 4\n`, /line 3: expected "row column"/],
    [`${banner()}2 2 3\n1 1 1\n`, /line 2: 3 entries are declared, but 1 follow; the file may be cut short/],
    [`${banner('array real general')}1 1\n1\n2\n`, /1 entries are declared, but 2 follow/],
    [`${banner()}% only a note\n`, /no line gives the numbers of rows/],
    [`${banner()}2 2\n`, /line 2: expected the numbers of rows, columns and entries/],
    [`${banner('coordinate complex general')}1 1 0\n`, /line 1: the matrix is complex/],
    [`${banner('sparse real general')}1 1 0\n`, /line 1: the banner .* is not understood/],
    [`${banner('coordinate real symmetric')}2 3 0\n`, /must be square/],
    [`${banner('coordinate real symmetric')}2 2 2\n1 2 1\n2 1 1\n`, /both sides of the diagonal/],
    [`${banner('coordinate real skew-symmetric')}2 2 1\n2 2 1\n`, /the entry \(2, 2\) is not 0/],
    [`${banner()}99999999999 2 0\n`, /99999999999 rows are declared, and the most is/],
    [`${banner()}2 99999999999 0\n`, /99999999999 columns are declared, and the most is/],
    [`${banner()}2000000000 2 1\n1 1 1\n`, /2000000000 rows are declared for only 1 entries/],
    [[`${banner()}1 2 0\n`, `${banner()}1 3 0\n`], /m1.mtx has 3 columns, but .*m0.mtx has 2/],
    ['a,b\n1,2\n', /does not begin with %%MatrixMarket/],
  ];
  for (const [text, message] of faults) for (const ranks of [1, 3]) t.regex(await read(text, { ranks }), message);
});

test.serial('any damage gives well-formed rows or a clear error', async (t) => {
  const samples = Object.values(FORMS).flatMap(([text]) => (typeof text === 'string' ? [text] : []));
  const junk = fc.constantFrom(
    '',
    ' ',
    '\n',
    '\r',
    '\0',
    '%',
    '-',
    '.',
    'e',
    '0',
    '9',
    '4294967297',
    '65536',
    'nan',
    'é',
  );
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), junk), { minLength: 1, maxLength: 4 });
  const holds = fc.asyncProperty(fc.constantFrom(...samples), edits, async (sample, changes) => {
    let text = sample;
    for (const [place, removed, added] of changes) {
      const at = Math.max(0, text.length - (place % 45));
      text = text.slice(0, at) + added + text.slice(at + removed);
    }
    const result = await read(text, { expand: (block) => [block.rows] });
    t.true(typeof result === 'string' ? result.includes('m0.mtx') : result.every((rows) => rows > 0));
  });
  await fc.assert(holds, { seed: 4, numRuns: 2 * numRuns });
});
