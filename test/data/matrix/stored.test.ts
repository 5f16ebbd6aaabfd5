import { cpSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { useFileAccess } from '../../../src/data/files/file-access.ts';
import { localFiles } from '../../../src/data/files/local-files.ts';
import { formatOf } from '../../../src/data/formats/registry.ts';
import { openSources } from '../../../src/data/formats/sources.ts';
import { MemoryBudget } from '../../../src/data/store/block-store.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { checkSparseRows } from '../../../src/linalg/sparse/sparse-rows.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { denseOf, range } from '../../algorithms/pca/planted.ts';
import { rankwise } from '../../cli/command-line.ts';

// As in samples/make-samples.py.
const MATRIX = range(9).map((i) => range(70).map((j) => (i === 4 || (i + 2 * j) % 5 === 0 ? 0 : 1 + ((i * j) % 7))));
const [CELLS, GENES] = [range(9).map((i) => `cell-${i}`), range(70).map((j) => `gène${j}`)];
const TRANSPOSE = range(70).map((j) => MATRIX.map((row) => row[j]));
const NAMED = ['csr.h5ad', 'csc.h5ad', 'dense.h5ad', 'cell-ranger.h5', '10x'];
const UNNAMED = ['csr.npz', 'csc.npz', 'coo.npz', 'unsorted.npz'];

const sample = (name) => join(import.meta.dirname, 'samples', name);
const folder = mkdtempSync(join(tmpdir(), 'rankwise-stored-'));
test.after.always(() => rmSync(folder, { recursive: true }));
test.after('every reading has released its memory', (t) => t.is(heapBytesInUse(), 0));

/** The rows and their names, or the error that every rank got. */
async function read(paths, { ranks = 2, memory = undefined, transpose = false, expand = denseOf } = {}) {
  const parts = await runInProcess(ranks, async (comm) => {
    try {
      const sources = await openSources(comm, [paths].flat());
      const matrix = await formatOf(sources[0]).matrix?.(comm, sources, new MemoryBudget(memory), {
        transpose,
        rowNames: true,
      });
      if (!matrix) return 'a table';
      const rows = [];
      for (const block of matrix.x.blocks()) {
        if (!matrix.dense) checkSparseRows(block);
        rows.push(...expand(block));
      }
      matrix.release();
      return { ...matrix, rows };
    } catch (error) {
      if (error.name !== 'RankwiseError') throw error;
      return error.message;
    }
  });
  if (typeof parts[0] === 'string') return parts.every((part) => part === parts[0]) ? parts[0] : parts;
  return {
    ...parts[0],
    rows: parts.flatMap(({ rows }) => rows),
    rowNames: parts[0].rowNames && parts.flatMap(({ rowNames }) => rowNames),
  };
}

for (const name of [...NAMED, ...UNNAMED]) {
  test.serial(`${name} gives its matrix and names on any ranks, spilled, stacked and transposed`, async (t) => {
    const names = (rowNames, columnNames) => (NAMED.includes(name) ? { rowNames, columnNames } : {});
    for (const [ranks, memory] of [[1], [3, 1], [11]]) {
      t.like(await read(sample(name), { ranks, memory }), { rows: MATRIX, warnings: [], ...names(CELLS, GENES) });
    }
    const copy = join(folder, `copy-${name}`);
    cpSync(sample(name), copy, { recursive: true });
    t.like(await read([sample(name), copy], { ranks: 3 }), {
      rows: [...MATRIX, ...MATRIX],
      ...names([...CELLS, ...CELLS], GENES),
    });
    if (name === 'dense.h5ad') return;
    t.like(await read(sample(name), { transpose: true }), {
      rows: TRANSPOSE,
      isTransposed: true,
      ...names(GENES, CELLS),
    });
  });
}

test.serial('files of different layouts stack', async (t) => {
  t.like(await read(UNNAMED.map(sample), { ranks: 3 }), { rows: UNNAMED.flatMap(() => MATRIX) });
  t.regex(await read(['csr.h5ad', 'dense.h5ad'].map(sample)), /dense.h5ad is dense, but .*csr.h5ad is sparse/);
});

test.serial('HDF5 is read where bytes must be waited for, as they are through the launcher', async (t) => {
  t.teardown(() => useFileAccess(localFiles));
  useFileAccess({ ...localFiles, open: async (file) => ({ ...(await localFiles.open(file)), readSync: undefined }) });
  for (const name of NAMED) t.like(await read(sample(name)), { rows: MATRIX, rowNames: CELLS });
});

test.serial('10x folders of older releases and from GEO are read, and lists that do not fit are refused', async (t) => {
  const geo = join(folder, 'geo');
  cpSync(sample('10x'), geo, { recursive: true });
  const [features, barcodes] = ['features', 'barcodes'].map((name) =>
    gunzipSync(readFileSync(join(geo, `${name}.tsv.gz`))).toString(),
  );
  for (const name of ['features', 'barcodes']) rmSync(join(geo, `${name}.tsv.gz`));
  renameSync(join(geo, 'matrix.mtx.gz'), join(geo, 'GSM1_matrix.mtx.gz'));
  writeFileSync(join(geo, 'GSM1_barcodes.tsv'), `\ufeff${barcodes.replaceAll('\n', '\r\n')}\r\n`);
  t.regex(await read(geo), /lacks .*GSM1_features.tsv.gz/);
  const withGenes = (text) => {
    writeFileSync(join(geo, 'GSM1_genes.tsv'), text);
    return read(geo);
  };
  t.like(await withGenes(features.replaceAll('\tGene Expression', '')), {
    rows: MATRIX,
    rowNames: CELLS,
    columnNames: GENES,
  });
  t.regex((await withGenes(features.replace('Gene Expression', 'Antibody Capture'))).warnings[0], /2 types/);
  t.regex(await withGenes(`id\tname\n${features}`), /GSM1_genes.tsv has 71 lines, but .* has 70 rows/);
  await withGenes(features.replace('gène3', 'other'));
  t.regex(await read([sample('10x'), geo]), /column 4 is "other" in .* but "gène3" in/);
});

test.serial('what cannot be read is refused by name', async (t) => {
  const faults = {
    'dia.npz': /in the "dia" format; save matrix.tocsr/,
    'complex.npz': /NumPy type "<c16"/,
    'nan.npz': /holds NaN/,
    'dense.npz': /no sparse matrix; .*numpy.save/,
    'lzf.h5ad': /compressed with "lzf"/,
    'other.h5': /neither AnnData's .h5ad nor/,
  };
  for (const [name, message] of Object.entries(faults)) t.regex(await read(sample(`refused-${name}`)), message);
  for (const name of ['csr.npz', 'csr.h5ad']) {
    writeFileSync(join(folder, 'short'), readFileSync(sample(name)).subarray(0, -100));
    t.regex(await read(join(folder, 'short')), /is cut short/);
  }
});

/** Gives `check` copies of a sample in which a few bytes are changed. */
function withDamage(name, numRuns, check) {
  const whole = readFileSync(sample(name));
  // Most bytes of an HDF5 file are padding.
  const used = [...whole.keys()].filter((at) => whole.subarray(Math.max(0, at - 3), at + 4).some(Boolean));
  const change = fc.tuple(fc.noBias(fc.nat(used.length - 1)), fc.oneof(fc.nat(255), fc.constantFrom(0, 127, 255)));
  const holds = fc.asyncProperty(fc.array(change, { minLength: 1, maxLength: 3 }), async (changes) => {
    const bytes = Buffer.from(whole);
    for (const [at, byte] of changes) bytes[used[at]] = byte;
    writeFileSync(join(folder, 'damaged'), bytes);
    await check(join(folder, 'damaged'));
  });
  return fc.assert(holds, { seed: 11, numRuns, endOnFailure: true });
}

const RUNS = Number(process.env.FUZZ_RUNS ?? 40);

for (const name of UNNAMED) {
  test.serial(`any damage to ${name} gives well-formed rows or a clear error`, (t) =>
    withDamage(name, RUNS, async (path) => {
      // Deflated members carry a checksum.
      const isChecked = name !== 'csc.npz';
      const found = await read(path, { ranks: 1, expand: isChecked ? denseOf : () => [] });
      if (isChecked && typeof found !== 'string') t.deepEqual(found.rows, MATRIX);
      else t.true(typeof found === 'string' || found.columns > 0);
    }),
  );
}

// Damage can crash the HDF5 library, so each file gets a process of its own.
for (const name of NAMED.slice(0, -1)) {
  test.serial(`any damage to ${name} gives a fit or one clear error`, (t) =>
    withDamage(name, Math.ceil(RUNS / 20), async (path) => {
      const { status, stderr } = await rankwise(folder, ['pca', path, '--components', '1', '-n', '1']);
      t.true(status === 0 || /^rankwise: [^\n]*\n$/.test(stderr), stderr);
    }),
  );
}
