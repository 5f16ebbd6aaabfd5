import test from 'ava';
import fc from 'fast-check';
import { applyPipeline } from '../../../src/features/apply-pipeline.ts';
import { mayMatchFor } from '../../../src/features/filter/may-match.ts';
import { parse } from '../../../src/features/formula/syntax/parse.ts';
import { readTable } from '../../../src/features/read-where.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { fileOf } from '../../data/files/scratch-folder.ts';
import { column, expanded, load } from '../designs.ts';

const lines = Array.from({ length: 300 }, (_, row) => [
  `0${row}`,
  row % 7,
  `k${row % 5}`,
  row % 2 ? 'True' : 'False',
  ['low', 'mid', 'high'][row % 3],
  row / 4,
]);
const fileWith = (rows) => fileOf(`id,x,key,flag,size,y\n${rows.join('\n')}\n`);
const people = fileWith(lines);
const homes = fileOf('key,rooms\nk0,1\nk1,2\nk2,3\nk3,4.50\nk4,5\n');

test('a fit to the matching rows is the fit to a file that has only those', async (t) => {
  const options = { target: 'y', features: ['x', 'key'], holdout: 0.3, folds: 3 };
  const filtered = await load(people, { ...options, where: 'x > 2 & key != "k1" & flag' });
  t.deepEqual(
    filtered,
    await load(fileWith(lines.filter(([, x, key, flag]) => x > 2 && key !== 'k1' && flag === 'True')), options, 1),
  );
});

test('truth values have no case, ordinal columns their order, and quoted digits their spelling', async (t) => {
  const count = async (where) =>
    (await load(people, { target: 'y', features: [], where, ordinal: { size: ['low', 'mid', 'high'] } })).train.length;
  for (const where of ['flag == TRUE', 'flag == "true"', '!flag', 'flag %in% c(T)'])
    t.is(await count(where), 150, where);
  t.is(await count('size >= "mid"'), 200);
  t.is(await count('id %in% c("07", "8")'), 1);
});

test('a condition may use either table of a join, and holds for the test rows too', async (t) => {
  const options = { target: 'y', features: ['x'], join: { files: [homes], on: ['key'] }, test: [people] };
  for (const where of ['rooms > 4.5', 'key == "k4"']) {
    const { train, test, pipeline } = await load(people, { ...options, where });
    t.deepEqual([train.length, test.length, pipeline.join.columns], [60, 60, []]);
  }
});

test('a table has just the levels of the matching rows, which keep their lines', async (t) => {
  await runInProcess(1, async (comm) => {
    const table = await readTable(comm, people, { columns: ['key'], where: 'y == 1 | y == 2' });
    t.deepEqual(table.columns, [{ kind: 'label', name: 'key', missing: 0, levels: ['k3', 'k4'] }]);
    t.deepEqual([...table.blocks()].length, 1);
    for (const { cells } of table.blocks()) t.deepEqual([...cells[0]], [1, 0]);
    t.regex(table.locate(1), /line 10$/);
    table.release();
  });
});

test('rows to predict for are chosen, and keep their columns as spelt, from either table', async (t) => {
  const { pipeline } = await load(people, {
    target: 'y',
    features: ['id', 'rooms'],
    join: { files: [homes], on: ['key'] },
  });
  const [rows] = await runInProcess(3, async (comm) => {
    const { design } = await applyPipeline(comm, pipeline, people, {
      keep: ['rooms', 'id'],
      where: 'id %in% c(3, 299)',
    });
    return expanded(comm, design);
  });
  t.deepEqual(column(rows, 'kept'), [
    ['4.50', '03'],
    ['5', '0299'],
  ]);
  t.deepEqual(column(rows, 'x'), [
    [3, 4.5],
    [299, 5],
  ]);
});

for (const [where, message] of [
  ['x = 1', /write == in place of =/],
  ['x > 1 and y > 1', /write & in place of and/],
  ['1 < x < 3', /join two comparisons/],
  ['key == k9', /If it is a label, put it in "quotes"/],
  ['x + 1', /must be true or false/],
  ['x > mean(x)', /needs all the rows/],
  ['x > 99', /no row of .* matches/],
]) {
  test(`${where} is refused`, (t) => t.throwsAsync(load(people, { target: 'y', where }), { message }));
}

const mayMatch = (where, ranges) => mayMatchFor(parse(where, 'where'), ['size'])((name) => ranges[name]);

test('ranges that cannot match are skipped', (t) => {
  const ranges = {
    x: { min: 2, max: 5, mayBeMissing: false },
    year: { min: '2020', max: '2020', mayBeMissing: false },
    day: { min: '2020-01-03', max: '2020-02-07', mayBeMissing: true },
    none: { mayBeMissing: true },
    size: { min: 'high', max: 'high', mayBeMissing: false },
    rate: { min: Math.fround(0.2), max: 0.5, mayBeMissing: false },
  };
  const skipped = [
    'x > 5',
    '1 >= x',
    'is.na(x)',
    'year < 2020',
    '!(year %in% 2019:2021)',
    'day > "2020-03"',
    'none > 0',
    'x == 1 & other',
  ];
  for (const where of skipped) t.false(mayMatch(where, ranges), where);
  const read = [
    'x >= 5',
    'year == "2020.0"',
    'is.na(day)',
    '!(none %in% 1)',
    'size > "low"',
    'rate <= 0.2',
    'x == 1 | other',
    'log(x) > 9',
  ];
  for (const where of read) t.true(mayMatch(where, ranges), where);
});

test('no range that holds a matching cell is skipped', (t) => {
  const cell = fc.integer({ min: -3, max: 3 });
  const comparisons = {
    '<': (a, b) => a < b,
    '<=': (a, b) => a <= b,
    '==': (a, b) => a === b,
    '!=': (a, b) => a !== b,
    '%in%': (a, b) => a === b,
  };
  const { condition } = fc.letrec((tie) => ({
    condition: fc.oneof(
      { maxDepth: 3 },
      fc
        .tuple(fc.constantFrom(...Object.keys(comparisons)), cell)
        .map(([sign, value]) => [`x ${sign} ${value}`, (x) => comparisons[sign](x, value)]),
      tie('condition').map(([text, holds]) => [`!(${text})`, (x) => !holds(x)]),
      fc
        .tuple(tie('condition'), tie('condition'))
        .map(([a, b]) => [`(${a[0]}) & (${b[0]})`, (x) => a[1](x) && b[1](x)]),
      fc
        .tuple(tie('condition'), tie('condition'))
        .map(([a, b]) => [`(${a[0]}) | (${b[0]})`, (x) => a[1](x) || b[1](x)]),
    ),
  }));
  const property = fc.property(condition, fc.array(cell, { minLength: 1, maxLength: 3 }), ([where, holds], cells) => {
    const x = { min: Math.min(...cells), max: Math.max(...cells), mayBeMissing: false };
    if (cells.some(holds)) t.true(mayMatch(where, { x }), where);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
