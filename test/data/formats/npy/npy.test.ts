// NumPy wrote the samples.

import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import fc from 'fast-check';
import ndarray from 'ndarray';
import { readNpyHeader } from '../../../../src/data/formats/npy/header.ts';
import { readNpyRows } from '../../../../src/data/formats/npy/rows.ts';
import { findSources } from '../../../../src/data/formats/sources.ts';
import { readNpy } from '../../../../src/data/table/read-matrix.ts';
import { writeNpy } from '../../../../src/data/write/write-npy.ts';
import { RankwiseError } from '../../../../src/errors.ts';
import { runInProcess } from '../../../../src/runtime/in-process.ts';
import { fileOf } from '../../files/scratch-folder.ts';

const sample = (name) => fileURLToPath(new URL(`samples/${name}.npy`, import.meta.url));

async function columnsOf(path, first = 0) {
  const [source] = await findSources([path]);
  const header = await readNpyHeader(source);
  const columns = header.columns.map(() => []);
  for await (const { cells } of readNpyRows(source, header, { first, end: header.rows }, [...columns.keys()])) {
    for (const [index, column] of columns.entries()) column.push(...cells[index]);
  }
  return Object.fromEntries(header.columns.map(({ name }, index) => [name, columns[index]]));
}

test('either order, either byte order and each size of float give the same columns', async (t) => {
  for (const name of ['rows-f8', 'columns-big-f4', 'rows-f2']) {
    t.deepEqual(await columnsOf(sample(name)), { V1: [1, 3], V2: [-2, Number.NaN], V3: [0.5, 0.0625] });
    t.deepEqual(await columnsOf(sample(name), 1), { V1: [3], V2: [Number.NaN], V3: [0.0625] });
  }
});

test('a vector is one column, and the fields of records are named columns', async (t) => {
  t.deepEqual(await columnsOf(sample('version-2-i8')), { V1: [7, -(2 ** 40)] });
  t.deepEqual(await columnsOf(sample('records')), { 'näs€': [1, 65535], "it's": [2.5, -1], ok: [1, 0] });
});

test('text, more dimensions, and too few or too many bytes are refused', async (t) => {
  const whole = readFileSync(sample('rows-f8'));
  await t.throwsAsync(columnsOf(sample('text')), { message: /type <U1, not plain real numbers/ });
  await t.throwsAsync(columnsOf(sample('cube')), { message: /shape \(1, 1, 1\)/ });
  await t.throwsAsync(columnsOf(fileOf(whole.subarray(0, -1))), { message: /is cut short/ });
  await t.throwsAsync(columnsOf(fileOf(Buffer.concat([whole, whole]))), { message: /more than one array/ });
});

test('a file with any bytes changed gives columns or a clear error', async (t) => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from("0129,()[]' ")));
  const changes = fc.array(fc.tuple(fc.integer({ min: 6, max: 140 }), byte), { maxLength: 3 });
  const property = fc.asyncProperty(
    fc.constantFrom('columns-big-f4', 'records', 'version-2-i8'),
    changes,
    async (name, edits) => {
      const bytes = readFileSync(sample(name));
      for (const [at, value] of edits) bytes[at] = value;
      const outcome = await columnsOf(fileOf(bytes)).catch((error) => error);
      return outcome instanceof RankwiseError || !(outcome instanceof Error);
    },
  );
  await t.notThrowsAsync(fc.assert(property, { seed: 2, numRuns: Number(process.env.FUZZ_RUNS ?? 300) }));
});

test('each rank gets its rows of an array of any order, in the stored type', async (t) => {
  const types = { 'rows-f8': Float64Array, 'columns-big-f4': Float32Array, 'rows-f2': Float32Array };
  for (const [name, type] of Object.entries(types)) {
    const [{ array }] = await runInProcess(1, (comm) => readNpy(comm, sample(name)));
    t.deepEqual(array.data, type.of(1, -2, 0.5, 3, Number.NaN, 0.0625));
    const parts = await runInProcess(3, (comm) => readNpy(comm, sample(name)));
    t.deepEqual(
      parts.map(({ array, firstRow, rows }) => [firstRow, rows, array.shape, [...array.data]]),
      [
        [0, 2, [1, 3], [1, -2, 0.5]],
        [1, 2, [1, 3], [3, Number.NaN, 0.0625]],
        [2, 2, [0, 3], []],
      ],
    );
  }
});

test('an array of three axes is read back as it was written', async (t) => {
  const path = fileOf('');
  const results = await runInProcess(2, async (comm) => {
    const written = ndarray(
      BigInt64Array.from({ length: 12 }, (_, k) => BigInt(k - 20 * comm.rank)),
      [2, 3, 2],
    );
    await writeNpy(comm, path, written);
    return [(await readNpy(comm, path)).array, written].map(({ data, shape }) => ({ data, shape }));
  });
  for (const [read, written] of results) t.deepEqual(read, written);
});
