import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { labelOf } from '../../../src/data/store/tensor.ts';
import { readOutcomes } from '../../../src/data/tensor/outcomes.ts';
import { readTns } from '../../../src/data/tensor/read-tensor.ts';
import { RankwiseError } from '../../../src/errors.ts';
import { readTableTensor } from '../../../src/models/cp/table-tensor.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { cellsOf } from '../../algorithms/cp/tensors.ts';

const folder = mkdtempSync(join(tmpdir(), 'rankwise-tensor-'));
const numRuns = Number(process.env.FUZZ_RUNS ?? 100);
let written = 0;

test.after.always(() => rmSync(folder, { recursive: true }));

function fileOf(content) {
  const path = join(folder, `data-${written++}`);
  writeFileSync(path, content);
  return path;
}

/** The entries of all ranks, by label. With `modes` the content is a table. */
async function read(content, options = {}, ranks = 2) {
  const path = fileOf(content);
  const shares = await runInProcess(ranks, async (comm) => {
    const tensor = await (options.modes ? readTableTensor : readTns)(comm, path, options);
    const entries = [];
    for (const { indices, values } of tensor.blocks()) {
      for (const [k, value] of values.entries()) {
        entries.push([...indices.map((rows, mode) => labelOf(tensor.modes[mode], rows[k])), value]);
      }
    }
    tensor.release();
    return { shape: tensor.shape, warnings: tensor.warnings, entries };
  });
  return { ...shares[0], entries: shares.flatMap(({ entries }) => entries) };
}

test.serial('any .tns file reads back as written, on any number of ranks', async (t) => {
  const value = fc.oneof(fc.nat(9), fc.double({ min: 0, max: 1e50, noNaN: true }));
  const tensors = fc
    .integer({ min: 2, max: 5 })
    .chain((modes) => fc.array(fc.tuple(...Array(modes).fill(fc.nat(30_000)), value), { minLength: 1, maxLength: 40 }));
  const style = fc.record({
    gap: fc.constantFrom(' ', '\t', '  '),
    end: fc.constantFrom('\n', '\r\n', ' \n\n', ' # note\n', '\n% note\n  '),
    pack: fc.constantFrom(String, gzipSync),
    memory: fc.constantFrom(1, undefined),
  });
  const property = fc.asyncProperty(tensors, style, fc.integer({ min: 1, max: 4 }), async (entries, how, ranks) => {
    const text = `# a tensor\n${entries.map((entry) => entry.join(how.gap)).join(how.end)}`;
    const tensor = await read(how.pack(text), { chunkBytes: 256, memory: how.memory }, ranks);
    t.deepEqual(
      tensor.entries,
      entries.map((entry) => [...entry.slice(0, -1).map(String), entry.at(-1)]),
    );
    const columns = tensor.shape.map((_, mode) => entries.map((entry) => entry[mode]));
    t.deepEqual(
      tensor.shape,
      columns.map((rows) => Math.max(...rows) + (rows.includes(0) ? 1 : 0)),
    );
  });
  await fc.assert(property, { seed: 1, numRuns: numRuns / 2 });
});

test.serial('indices that NumPy has saved as floats are read', async (t) => {
  t.deepEqual((await read('1.0e+01 2.000000e+00 -3.5\n', { signed: true })).entries, [['10', '2', -3.5]]);
});

test.serial('the first faulty line is named, with its value', async (t) => {
  const faults = {
    '2 1 -1': /line 42: the value "-1" is negative.*loss: 'squared'/,
    '2 1 Nano': /line 42: the value "Nano" is not a finite number/,
    '2 1 1e999': /line 42: .*not a finite number/,
    '2 1 1e70': /line 42: .*beyond the limit/,
    '2 1 1,5': /line 42: the value "1,5"/,
    '2 1': /line 42: "2 1" has 2 fields; give 2 indices and a value/,
    '2 1 1 1': /line 42: .*has 4 fields/,
    '2.5 1 1': /line 42: the index "2.5" is not a whole number/,
    '2 -1 1': /line 42: the index "-1" is negative/,
    '4294967297 1 1': /line 42: the index "4294967297" is beyond the limit/,
  };
  for (const [line, message] of Object.entries(faults)) {
    const good = '1 1 1\n'.repeat(40);
    await t.throwsAsync(read(`# counts\n${good}${line}\n${good}x\n`, {}, 3), { message });
  }
  await t.throwsAsync(read('# nothing\n'), { message: /has no entries/ });
  await t.throwsAsync(read('a,b,n\nx,y,1\n'), { message: /as a table, cp needs `modes`/ });
  await t.throwsAsync(read(`${'1 '.repeat(40)}1\n`), { message: /32 modes at most/ });
});

test.serial('damaged text gives a tensor or a clear error', async (t) => {
  const scrap = fc.constantFrom(...' \t\n\r#%-+.e019,"\0é', '', '1e400', '99999999999999999999', 'NA', '\n\n');
  const edits = fc.array(fc.tuple(fc.nat(40), scrap), { maxLength: 5 });
  const property = fc.asyncProperty(edits, fc.boolean(), async (changes, isTable) => {
    const whole = isTable ? 'a,b,n\nx,1,2\ny,2,0.5\nx,10,7\nz,1,3e2\n' : '1 2 3 4\n2 1 1 0.5\n10 1 2 7\n3 3 3 3e2\n';
    const text = changes.reduce((all, [at, part]) => all.slice(0, at) + part + all.slice(at + 1), whole);
    const outcome = await read(text, isTable ? { modes: ['a', 'b'], value: 'n' } : {}).catch((error) => error);
    if (outcome instanceof Error) t.true(outcome instanceof RankwiseError && outcome.code !== 'deadlock', text);
    else
      t.true(
        outcome.entries.every((entry) => !(entry.at(-1) < 0) && entry.every((x) => x !== undefined)),
        text,
      );
  });
  await fc.assert(property, { seed: 2, numRuns });
});

test.serial('a table keeps its labels as spelt, and counts its rows unless it has a value', async (t) => {
  const text = 'code,n,drug\n038,2,"a, b"\n38,NA,c\n038,5,\n';
  const counted = await read(text, { modes: ['drug', 'code'] });
  t.deepEqual(counted.entries, [
    ['a, b', '038', 1],
    ['c', '38', 1],
    ['(missing)', '038', 1],
  ]);
  const valued = await read(text, { modes: ['drug', 'code'], value: 'n' });
  t.deepEqual(
    valued.entries.map((entry) => entry[2]),
    [2, Number.NaN, 5],
  );
  t.regex(valued.warnings.join(), /"drug" is missing in 1 row.*"n" is missing in 1 row/);
  const negative = read(`${text}7,-4,c\n`, { modes: ['drug', 'code'], value: 'n' });
  await t.throwsAsync(negative, { message: /line 5: the value -4 in column "n" is negative/ });
});

test.serial('outcomes are matched to the first mode by label', async (t) => {
  const tensor = { shape: [3], modes: [{ name: 'id', labels: ['a', 'b', 'c'] }] };
  const outcomesOf = async (text) => {
    const path = fileOf(text);
    return (await runInProcess(2, (comm) => readOutcomes(comm, [path], tensor)))[1];
  };
  const { values, warnings } = await outcomesOf('died,id\nyes,c\nNo,a\nNA,b\nyes,z\n');
  t.deepEqual([...values], [0, Number.NaN, 1]);
  t.regex(warnings[0], /1 row of .* named no label/);
  await t.throwsAsync(outcomesOf('id,died\na,1\nb,2\n'), { message: /line 3: the outcome is "2"/ });
  await t.throwsAsync(outcomesOf('id,died\na,1\nb,0\na,0\n'), { message: /line 4: "a" has both outcomes/ });
  await t.throwsAsync(outcomesOf('id,died,age\na,1,3\n'), { message: /`outcome`/ });
});

test.serial('NA and NaN are missing values', async (t) => {
  const { entries, warnings } = await read('1 1 NA\n1 2 nan\n2 1 3\n');
  t.deepEqual(
    entries.map((entry) => entry[2]),
    [Number.NaN, Number.NaN, 3],
  );
  t.regex(warnings[0], /2 values of the tensor are missing/);
});

const SPTENSOR = 'sptensor\n3\n4 3 5 \n2\n1 1 1 2.5000000000000000e+00\n2 3 4 1.0000000000000000e+00\n';

test.serial('an sptensor has the shape that it declares, and must have the entries', async (t) => {
  for (const text of [SPTENSOR, SPTENSOR.replaceAll('\n', '\r\n'), gzipSync(SPTENSOR)]) {
    t.like(await read(text, {}, 3), {
      shape: [4, 3, 5],
      entries: [
        ['1', '1', '1', 2.5],
        ['2', '3', '4', 1],
      ],
    });
  }
  await t.throwsAsync(read(SPTENSOR.replace('\n2\n', '\n3\n')), { message: /declares 3 entries and has 2/ });
  await t.throwsAsync(read(SPTENSOR.replace('4 3 5', '4 2 5')), { message: /index 3 in mode 2/ });
  await t.throwsAsync(read(SPTENSOR.replace('4 3 5', '4 3')), { message: /line 3: .* is not 3 sizes/ });
  await t.throwsAsync(read(SPTENSOR.replace('2 3 4', '2 x 4')), { message: /line 6: the index "x"/ });
  await t.throwsAsync(read('tensor\n2\n1 1\n5\n'), { message: /Tensor Toolbox tensor/ });
});

function npy(shape, isFortran, values) {
  const header = `{'descr': '<f4', 'fortran_order': ${isFortran ? 'True' : 'False'}, 'shape': (${shape.join(', ')}), }`;
  const opening = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header.padEnd(117)}\n`, 'latin1');
  return Buffer.concat([opening, Buffer.from(Float32Array.from(values).buffer)]);
}

test.serial('a dense array gives its cells that are not zero, in either order', async (t) => {
  const shapes = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 2, maxLength: 4 });
  const property = fc.asyncProperty(
    shapes,
    fc.boolean(),
    fc.integer({ min: 1, max: 4 }),
    async (shape, isFortran, ranks) => {
      const cells = isFortran ? cellsOf(shape.toReversed()).map((cell) => cell.reverse()) : cellsOf(shape);
      const values = cells.map((_, k) => [k - 3, 0, Number.NaN, 0, k][k % 5]);
      const tensor = await read(npy(shape, isFortran, values), { signed: true }, ranks);
      t.deepEqual(tensor.shape, shape);
      t.deepEqual(
        tensor.entries,
        cells.flatMap((cell, k) => (values[k] === 0 ? [] : [[...cell.map(String), values[k]]])),
      );
    },
  );
  await fc.assert(property, { seed: 3, numRuns: numRuns / 4 });
  await t.throwsAsync(read(npy([2, 2], false, [1, 2, -3, 4])), {
    message: /the value -3 at \[1, 0\] is negative.*`signed: true`/,
  });
  await t.throwsAsync(read(npy(['2,'], false, [1, 2])), { message: /a tensor needs from 2 to 32 axes/ });
});

test.serial('a damaged sptensor or array gives a tensor or a clear error', async (t) => {
  const wholes = fc.constantFrom(Buffer.from(SPTENSOR), npy([2, 3, 1], false, [1, 2, 3, 4, 5, 6]));
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...Buffer.from('0129 -,()\n.e\xff'))), { maxLength: 3 });
  const property = fc.asyncProperty(wholes, edits, fc.nat(3), async (whole, changes, cut) => {
    const bytes = Buffer.from(whole.subarray(0, cut === 3 ? -5 : undefined));
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    const outcome = await read(bytes).catch((error) => error);
    t.true(
      outcome instanceof Error
        ? outcome instanceof RankwiseError && outcome.code !== 'deadlock'
        : outcome.shape.every((size) => size >= 1),
    );
  });
  await fc.assert(property, { seed: 4, numRuns });
});
