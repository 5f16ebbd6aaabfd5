import { readFileSync } from 'node:fs';
import test from 'ava';
import { applyPipeline } from '../../../src/features/apply-pipeline.ts';
import { expandMultiplied } from '../../../src/features/expand-multiplied.ts';
import { loadDesign } from '../../../src/features/load-design.ts';
import { readTable } from '../../../src/features/read-where.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { fileOf } from '../../data/files/scratch-folder.ts';
import { column, expanded } from '../designs.ts';
import { checksumWeight, randomCondition, randomFormula, TABLE } from './random-formulas.ts';

const expected = JSON.parse(readFileSync(process.env.EXPECTED ?? new URL('expected.json', import.meta.url), 'utf8'));
const file = fileOf(`${TABLE}\n`);

/** R's names have factor() around a variable, and no = before a level. */
const withoutSigns = (name) => name.replace(/factor\((n|round\(x\))\)/g, '$1').replaceAll('=', '');

test.serial("random formulas give R's model matrix, and so do their saved pipelines", async (t) => {
  const before = heapBytesInUse();
  for (const [seed, matrix] of expected.formulas.entries()) {
    const formula = randomFormula(seed);
    // Beside gap itself, is.na(gap) is never true, and R keeps a column of zeros for that.
    const isDegenerate = formula.includes('is.na(gap)') && /(?<!is\.na\()gap/.test(formula);
    if (matrix === null || isDegenerate) continue;
    const [{ train, rows, again }] = await runInProcess(1 + (seed % 3), async (comm) => {
      const { train, pipeline } = await loadDesign(comm, file, { formula, missing: 'drop', reference: true });
      const { design } = await applyPipeline(comm, JSON.parse(JSON.stringify(pipeline)), file);
      return { train, rows: await expanded(comm, train), again: await expanded(comm, expandMultiplied(design)) };
    });
    t.is(train.intercept !== false, matrix.intercept, formula);
    t.is(rows.length, matrix.rows, formula);
    const names = matrix.names.map(withoutSigns);
    const ours = train.terms.map(withoutSigns);
    // A polynomial times a factor keeps R's order only up to 256 columns.
    const isReordered = formula.includes('poly') && train.groups.some(({ terms }) => terms.length > 256);
    t.deepEqual(isReordered ? ours.toSorted() : ours, isReordered ? names.toSorted() : names, formula);
    t.deepEqual(
      train.groups.flatMap(({ terms }, group) => terms.map(() => group + 1)),
      matrix.groups,
      formula,
    );
    const wrong = ours.find((name, term) => {
      const sum = rows.reduce((total, { x, number }) => total + x[term] * checksumWeight(number), 0);
      const theirs = matrix.checksums[isReordered ? names.indexOf(name) : term];
      return !(Math.abs(sum - theirs) <= 1e-8 * (1 + Math.abs(theirs)));
    });
    t.is(wrong, undefined, formula);
    const matrixOf = (list) => column(list, 'x').join(';');
    t.true(matrixOf(again.filter((row) => !row.incomplete)) === matrixOf(rows), formula);
  }
  t.is(heapBytesInUse(), before);
});

test.serial('random conditions keep the rows that R keeps', async (t) => {
  for (const [seed, [count, squares]] of expected.conditions.entries()) {
    const where = randomCondition(seed);
    const reading = runInProcess(1 + (seed % 3), async (comm) => {
      const table = await readTable(comm, file, { where, columns: ['y'] });
      const lines = [...table.blocks()].flatMap(({ rows, firstRow }) =>
        Array.from({ length: rows }, (_, row) => Number(/\d+$/.exec(table.locate(firstRow + row))) - 1),
      );
      table.release();
      return lines;
    });
    if (count === 0) await t.throwsAsync(reading, { message: /no row of .* matches/ }, where);
    else
      t.is(
        (await reading).flat().reduce((sum, line) => sum + line * line, 0),
        squares,
        where,
      );
  }
});
