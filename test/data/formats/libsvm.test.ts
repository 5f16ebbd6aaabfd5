import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { readLibsvm } from '../../../src/data/table/read-matrix.ts';
import { RankwiseError } from '../../../src/errors.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { checkSparseRows } from '../../../src/linalg/sparse/sparse-rows.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { scratchFolder } from '../../cli/command-line.ts';

const FUZZING = { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 60) };

/** Each row as its label and its [column, value] pairs. */
async function read(folder, texts, ranks, options = {}) {
  const files = [texts].flat().map((text, file) => {
    writeFileSync(join(folder, `${file}.svm`), text);
    return join(folder, `${file}.svm`);
  });
  const parts = await runInProcess(ranks, async (comm) => {
    const { x, y, base, columns, warnings, release } = await readLibsvm(comm, files, options);
    const rows = [];
    for (const block of x.blocks()) {
      checkSparseRows(block);
      for (let row = 0; row < block.rows; row++) {
        const [start, end] = block.starts.subarray(row, row + 2);
        const pairs = Array.from(block.indices.subarray(start, end), (index, at) => [index, block.values[start + at]]);
        rows.push([y[rows.length], ...pairs]);
      }
    }
    release();
    return { rows, base, columns, warnings };
  });
  return { ...parts[0], rows: parts.flatMap(({ rows }) => rows) };
}

test.serial('comments, qid, tabs, unsorted indices, bare labels and other line ends', async (t) => {
  const text =
    '\ufeff# made by hand\r\n+1 qid:7 3:0.5\t1:-2e-3  # note: 9:9\r\n\r\n  -1\r\n2.5 2:.25#x\r\n0 qid:1 \r\n1 4:0';
  const rows = [[1, [0, -0.002], [2, 0.5]], [-1], [2.5, [1, 0.25]], [0], [1, [3, 0]]];
  const before = heapBytesInUse();
  for (const ranks of [1, 2, 9])
    t.deepEqual(await read(scratchFolder(t), text, ranks), { rows, base: 1, columns: 4, warnings: [] });
  t.deepEqual((await read(scratchFolder(t), [gzipSync(text)], 3)).rows, rows);
  t.is(heapBytesInUse(), before);
});

test.serial('one index 0, in any file on any rank, makes them all count from 0, also on disk', async (t) => {
  for (const memory of [undefined, 1]) {
    const result = await read(scratchFolder(t), ['1 1:1\n0 2:2\n', '1 1:3\n0 0:4\n'], 4, { memory });
    t.like(result, {
      base: 0,
      columns: 3,
      rows: [
        [1, [1, 1]],
        [0, [2, 2]],
        [1, [1, 3]],
        [0, [0, 4]],
      ],
    });
  }
});

test.serial("a test file takes the training data's columns, however wide it is", async (t) => {
  const folder = scratchFolder(t);
  const wide = await read(folder, '1 0:1 2:2 3:3 99999999999999999999:4\n', 2, { like: { base: 1, columns: 2 } });
  t.like(wide, { columns: 2, rows: [[1, [1, 2]]] });
  t.regex(wide.warnings[0], /has the index 0/);
  t.like(await read(folder, '1 1:2\n', 1, { like: { base: 0, columns: 9 }, indexBase: 0 }), {
    columns: 9,
    rows: [[1, [1, 2]]],
    warnings: [],
  });
  const unlabelled = await read(folder, '1:2\n? 2:3\n1,2 1:4\n', 1, { labelsOptional: true });
  t.deepEqual(unlabelled.rows, [
    [Number.NaN, [0, 2]],
    [Number.NaN, [1, 3]],
    [Number.NaN, [0, 4]],
  ]);
});

test.serial('the first fault is named with its file, line and value on any number of ranks', async (t) => {
  const faults = [
    ['1 3:abc', /"abc" of index 3/],
    ['1 3:nan', /"nan" of index 3/],
    ['1 3:1e999', /"1e999" of index 3/],
    ['1 3:0,5', /decimal point/],
    ['1 3:1:2', /"1:2" of index 3/],
    ['1 3: 1', /"3:" has no value/],
    ['1 3', /"3" is not an entry/],
    ['1 -3:1', /"-3:1", the index must be a whole number/],
    ['1 1.5:1', /"1.5:1", the index must be a whole number/],
    ['1 5:1 2:1 5:2', /index 5 appears twice/],
    ['1 4294967297:1', /above the limit of 33554432/],
    ['3:1', /has no label/],
    ['1,2 3:1', /several labels/],
    ['spam 3:1', /label "spam"/],
  ];
  const folder = scratchFolder(t);
  for (const [line, message] of faults) {
    for (const ranks of [1, 3]) {
      const error = await t.throwsAsync(read(folder, `1 1:1\n# note\n${line}\n0 x\n`, ranks), {
        instanceOf: RankwiseError,
        message,
      });
      t.regex(error.message, /0\.svm, line 3: /);
    }
  }
  await t.throwsAsync(read(folder, '# nothing\n\n', 2), { message: /has no rows/ });
});

test.serial('what is written is what is read', async (t) => {
  const folder = scratchFolder(t);
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const entries = fc.uniqueArray(fc.tuple(fc.integer({ min: 1, max: 5000 }), number), {
    selector: ([index]) => index,
    maxLength: 60,
    size: 'max',
  });
  const files = fc.array(fc.tuple(number, entries), { minLength: 1, maxLength: 8 });
  const property = fc.asyncProperty(files, fc.integer({ min: 1, max: 4 }), async (rows, ranks) => {
    const text = rows.map(([label, pairs]) => [label, ...pairs.map((pair) => pair.join(':'))].join(' ')).join('\n');
    const wanted = rows.map(([label, pairs]) => [
      label,
      ...pairs.map(([index, value]) => [index - 1, value]).sort((a, b) => a[0] - b[0]),
    ]);
    t.deepEqual((await read(folder, text, ranks)).rows, wanted);
  });
  await fc.assert(property, FUZZING);
});

test.serial('any text gives well-formed rows or a clear error, the same on one rank and three', async (t) => {
  const folder = scratchFolder(t);
  const piece = fc.constantFrom(...'0123456789::  \n\n\t\r#.-+e,é', 'qid:', '\n1 2:3', ' 7:1', '99999999999', '1e400');
  const outcome = (text, ranks, options) =>
    read(folder, text, ranks, options).catch((error) =>
      error instanceof RankwiseError ? error.message : Promise.reject(error),
    );
  const options = fc.constantFrom({}, { labelsOptional: true, like: { base: 1, columns: 5 } });
  const property = fc.asyncProperty(fc.array(piece, { maxLength: 25 }), options, async (pieces, chosen) => {
    const text = `1 1:1${pieces.join('')}`;
    t.deepEqual(await outcome(text, 3, chosen), await outcome(text, 1, chosen));
  });
  await fc.assert(property, FUZZING);
});

test.serial('short entries of every shape, and near misses of them, are read as Number reads them', async (t) => {
  const folder = scratchFolder(t);
  const entry = fc.stringMatching(/^0{0,3}[1-9][0-9]{0,5}:[-+]?0{0,2}[0-9]{0,7}\.?0{0,3}[0-9]{0,7}(e-?[0-9])?$/);
  const valid = entry.filter((text) => Number.isFinite(Number.parseFloat(text.split(':')[1])));
  const property = fc.asyncProperty(fc.array(valid, { minLength: 200, maxLength: 200 }), async (entries) => {
    const { rows } = await read(folder, entries.map((text) => `1 ${text} \n`).join(''), 1);
    const pairs = entries.map((text) => text.split(':').map(Number));
    t.deepEqual(
      rows,
      pairs.map(([index, value]) => [1, [index - 1, value]]),
    );
  });
  await fc.assert(property, FUZZING);
  for (const line of ['12:3/45', '12:3-45', '12:3:45', '12.3:45', '12:3.4é', '12:3.45 12:3.45']) {
    await t.throwsAsync(read(folder, `1 12:3.45 \n1 ${line} \n`, 1), { message: /line 2: / });
  }
});

test('a test file that may count from another index is warned of, and `indexBase` settles it', async (t) => {
  const folder = scratchFolder(t);
  const fromZero = await read(folder, '1 0:5 2:7\n', 1);
  const like = { base: 0, columns: 3 };
  t.regex((await read(folder, '1 1:5 3:7\n', 2, { like })).warnings[0], /may count from 1.*`indexBase: 1`/);
  t.like(await read(folder, '1 1:5 3:7\n', 2, { like, indexBase: 1 }), { rows: fromZero.rows, warnings: [] });
  const contrary = await read(folder, '1 0:5 2:7\n', 2, { like: { base: 1, columns: 3 }, indexBase: 1 });
  t.deepEqual(contrary.rows, fromZero.rows);
  t.regex(contrary.warnings[0], /count from 0 in spite of/);
  t.like(await read(folder, '1 1:5\n', 1, { indexBase: 0 }), { base: 0, columns: 2 });
});
