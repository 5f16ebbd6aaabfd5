import test from 'ava';
import { useFileAccess } from '../../src/data/files/file-access.ts';
import { localFiles } from '../../src/data/files/local-files.ts';
import { heapBytesInUse } from '../../src/linalg/memory/heap.ts';
import { fileOf } from '../data/files/scratch-folder.ts';
import { column, load } from './designs.ts';

const people = fileOf(`age,city,size,paid,income
30,Oslo,low,yes,10
,Lima,high,no,20
50,,mid,yes,30
40,Oslo,,no,
10,Baku,high,,50
`);
const size = { size: ['low', 'mid', 'high'] };

test.serial('the mean of the fitted rows fills a missing number, and a missing label is a level', async (t) => {
  const { terms, train, dropped, warnings } = await load(people, { target: 'income', drop: ['paid'], ordinal: size });
  t.deepEqual(terms, ['age', 'city=Baku', 'city=Lima', 'city=Oslo', 'city=(missing)', 'size']);
  t.deepEqual(train, [
    { number: 0, x: [30, 0, 0, 1, 0, 0], target: 10 },
    { number: 1, x: [30, 0, 1, 0, 0, 2], target: 20 },
    { number: 2, x: [50, 0, 0, 0, 1, 1], target: 30 },
    { number: 4, x: [10, 1, 0, 0, 0, 2], target: 50 },
  ]);
  t.deepEqual(dropped, { target: 1, missing: 0 });
  t.regex(warnings.join('\n'), /dropped 1 row with no value for the target "income"\nfilled 1 missing cell/);
});

test.serial('a JSON key that first comes far into the file can be a feature or the target', async (t) => {
  const file = fileOf(`${'{"x":1,"y":2}\n'.repeat(6000)}{"x":2,"y":3,"late":4}\n`);
  t.deepEqual((await load(file, { target: 'y' })).terms, ['x', 'late']);
  t.deepEqual((await load(file, { target: 'late' })).train, [{ number: 6000, x: [2, 3], target: 4 }]);
  await t.throwsAsync(load(file, { target: 'lat' }), { message: /did you mean "late"/ });
});

test.serial('JSON Lines and sparse files are read through just once', async (t) => {
  t.teardown(() => useFileAccess(localFiles));
  for (const line of [`{"x":1,"label":2${' '.repeat(2000)}}\n`, `2 1:1${' '.repeat(2000)}\n`]) {
    let bytes = 0;
    const open = async (entry) => {
      const file = await localFiles.open(entry);
      const read = (target, position) => {
        bytes += target.length;
        return file.read(target, position);
      };
      return { read, close: file.close };
    };
    useFileAccess({ list: localFiles.list, open });
    const text = line.repeat(3000);
    await load(fileOf(text), { target: 'label' }, 1);
    t.true(bytes > text.length && bytes < 1.2 * text.length);
  }
});

test.serial('missing numbers can be zeros, or be kept', async (t) => {
  const ages = async (missing) => column((await load(people, { features: ['age'], missing })).train, 'x').flat();
  t.deepEqual(await ages('zero'), [30, 0, 50, 40, 10]);
  t.deepEqual(await ages('keep'), [30, Number.NaN, 50, 40, 10]);
});

test.serial('levels come from the rows that are left, and the first can be the reference', async (t) => {
  const options = { target: 'income', features: ['city', 'age'], missing: 'drop', reference: true };
  const { terms, train, dropped } = await load(people, options);
  t.deepEqual(terms, ['city=Oslo', 'age']);
  t.deepEqual(column(train, 'x'), [
    [1, 30],
    [0, 10],
  ]);
  t.deepEqual(dropped, { target: 1, missing: 2 });
});

test.serial('levels sort as numbers once the only word among them is dropped', async (t) => {
  const { terms } = await load(fileOf('k,y\n10,1\n9,2\nother,\n038,3\n'), { target: 'y', categorical: ['k'] });
  t.deepEqual(terms, ['k=9', 'k=10', 'k=038']);
});

test.serial('a constant column stays constant when it is filled', async (t) => {
  const { train } = await load(fileOf('x,y\n0.1,1\n0.1,2\n,3\n0.1,4\n'), { target: 'y' }, 1);
  t.deepEqual(column(train, 'x').flat(), [0.1, 0.1, 0.1, 0.1]);
});

test.serial('a target can be a comparison, or any two values', async (t) => {
  const targets = async (target, file = people) =>
    column(
      (await load(file, { target, targetKind: 'class', features: [], ordinal: file === people ? size : {} })).train,
      'target',
    );
  t.deepEqual(await targets('income>=20'), [0, 1, 1, 1]);
  t.deepEqual(await targets('income > 20'), [0, 0, 1, 1]);
  t.deepEqual(await targets('income<20'), [1, 0, 0, 0]);
  t.deepEqual(await targets('income<=20'), [1, 1, 0, 0]);
  t.deepEqual(await targets('income!=30.0'), [1, 1, 0, 1]);
  t.deepEqual(await targets('city=="Oslo"'), [1, 0, 1, 0]);
  t.deepEqual(await targets('size>=mid'), [0, 1, 1, 1]);
  t.deepEqual(await targets('paid'), [1, 0, 1, 0]);
  const odd = fileOf('a>b,pay\n2,>50K\n1,<=50K\n2,<=50K\n');
  t.deepEqual(await targets('a>b', odd), [1, 0, 1]);
  t.deepEqual(await targets('pay==>50K', odd), [1, 0, 0]);
});

test.serial('many classes are numbered in order, and each is spread over the folds', async (t) => {
  const rows = Array.from(
    { length: 18 },
    (_, row) => `${['b', 'c', 'a'][row % 3]},${[10, 20, -5][row % 3]},${row / 4}`,
  );
  const file = fileOf(`word,number,x\n${rows.join('\n')}\n`);
  const options = { targetKind: 'classes', features: [], folds: 3, stratify: true };
  for (const [target, classes] of [
    ['word', ['a', 'b', 'c']],
    ['number', [-5, 10, 20]],
  ]) {
    const { pipeline, train } = await load(file, { ...options, target });
    t.deepEqual(pipeline.target.classes, classes);
    t.deepEqual(
      column(train, 'target'),
      rows.map((_, row) => (row + 1) % 3),
    );
    t.deepEqual(
      column(
        train.filter(({ fold }) => fold === 0),
        'target',
      ).sort(),
      [0, 0, 1, 1, 2, 2],
    );
  }
  await t.throwsAsync(load(file, { ...options, target: 'x' }), { message: /holds 0, 0.25, 0.5 .* `loss: 'squared'`/ });
});

test.serial('weights and offsets go with their rows, and weighted classes may be proportions', async (t) => {
  const file = fileOf('x,n,years,y\n1,4,1,0.25\n2,,2,0\n3,2,3,1\n');
  const { terms, train } = await load(file, { target: 'y', targetKind: 'class', weights: 'n', offset: 'log(years)' });
  t.deepEqual(terms, ['x']);
  t.deepEqual(train, [
    { number: 0, x: [1], target: 0.25, weights: 4, offset: 0 },
    { number: 2, x: [3], target: 1, weights: 2, offset: 1.0986122886681098 },
  ]);
});

test.serial('test files are matched by name, and encoded as the fitted rows were', async (t) => {
  const other = fileOf('income,city,extra,age\n1,Rome,x,\n,Oslo,y,1\n3,Lima,z,99\n');
  const loaded = await load(people, { target: 'income', features: ['age', 'city'], test: [other] });
  t.deepEqual(column(loaded.test, 'x'), [
    [30, 0, 0, 0, 0],
    [99, 0, 1, 0, 0],
  ]);
  t.regex(loaded.warnings.at(-1), /in 1 test row, column "city" has an unseen level, such as "Rome"/);
});

const lines = Array.from(
  { length: 3000 },
  (_, row) => `${row % 7 ? row : ''},g${row % 11},${Number(row % 10 === 0)},${row}`,
);
const large = fileOf(`x,group,y,id\n${lines.join('\n')}\n`);

test.serial('holdouts and folds are the same on any number of ranks and with any memory', async (t) => {
  const before = heapBytesInUse();
  for (const stratify of [false, true]) {
    const options = { target: 'y', targetKind: 'class', holdout: 0.3, folds: 4, stratify, seed: 7 };
    const one = await load(large, options, 1);
    t.deepEqual(await load(large, { ...options, memory: 0 }, 5), one);
    t.notDeepEqual(column((await load(large, { ...options, seed: 8 })).test, 'number'), column(one.test, 'number'));
    t.is(new Set(column([...one.train, ...one.test], 'number')).size, 3000);
    t.true(Math.abs(one.test.length - 900) < 100);

    const known = column(one.train, 'number').filter((row) => row % 7);
    t.is(one.pipeline.features[0].fill, known.reduce((sum, row) => sum + row) / known.length);
    const positives = [0, 1, 2, 3].map((fold) => one.train.filter((row) => row.fold === fold && row.target).length);
    if (stratify) t.true(Math.max(...positives) - Math.min(...positives) <= 1);
  }
  t.is(heapBytesInUse(), before);
});

test.serial('a few rows still make even folds, and a column can name the folds', async (t) => {
  const drawn = await load(people, { target: 'income', features: ['age'], folds: 4 });
  t.deepEqual(column(drawn.train, 'fold').sort(), [0, 1, 2, 3]);
  const named = await load(people, { target: 'income', foldColumn: 'size', drop: ['city', 'paid'] });
  t.deepEqual(named.terms, ['age']);
  t.deepEqual(column(named.train, 'fold'), [1, 0, 2, 0]);
});

const signed = fileOf('x,y\n1,1\n2,0\n3,-2\n');
const refusals = [
  [people, { target: 'incme>3' }, /no column "incme"; did you mean "income"/],
  [people, { target: 'income>' }, /compares with nothing/],
  [people, { target: 'city>Lima' }, /"Lima" is not a number/],
  [people, { target: 'income>0', targetKind: 'class' }, /only one class: it is true in every row/],
  [people, { target: 'city', targetKind: 'class' }, /line 6: .* must have two classes.* `target: 'city==Baku'`/],
  [people, { target: 'income', features: ['income'] }, /is the target, so it cannot be a feature/],
  [people, { target: 'income', ordinal: { size: ['low', 'high'] } }, /line 4: .* "mid", which `ordinal` does not list/],
  [people, { target: 'income', foldColumn: 'city' }, /line 4: the fold column "city" is missing/],
  [people, { target: 'income', folds: 5 }, /5 folds need 5 rows, not 4/],
  [people, { target: 'income', holdout: 1e-9 }, /leaves none to score on/],
  [people, { target: 'income', maxTerms: 5 }, /column "city" alone makes 4 terms/],
  [signed, { target: 'y', targetKind: 'count' }, /line 4: the target "y" is -2, but a count cannot be negative/],
  [signed, { target: 'x', weights: 'y' }, /line 4: the weight "y" is -2/],
  [signed, { target: 'x', offset: 'log(y)' }, /line 3: the offset log\(y\) is the logarithm of "y", which is 0/],
  [
    fileOf('x,y\n1,0\n2,1\n'),
    { target: 'y', targetKind: 'class', test: [signed] },
    /line 4: .* classes are "0" and "1"/,
  ],
  [fileOf('x,z,y\n1,,0\n2,,1\n'), { target: 'y', missing: 'drop' }, /no row is left to fit: .*2 rows of "z"/],
  [fileOf(`name,y\n${lines.map((_, row) => `p${row},1`).join('\n')}`), { target: 'y' }, /"name" .* looks like an id/],
];

test.serial('what cannot be fitted is refused with its place, and nothing stays allocated', async (t) => {
  const before = heapBytesInUse();
  for (const [file, options, message] of refusals) {
    for (const ranks of [1, 3]) await t.throwsAsync(load(file, options, ranks), { name: 'RankwiseError', message });
  }
  await new Promise((resolve) => setTimeout(resolve, 20));
  t.is(heapBytesInUse(), before);
});

test.serial('the unnamed index is left out with a note, unless it is named', async (t) => {
  const file = fileOf(',x,y\n0,5,1\n1,7,0\n2,6,4\n');
  for (const options of [{ target: 'y' }, { formula: 'y ~ .' }]) {
    const { terms, warnings } = await load(file, options);
    t.deepEqual(terms, ['x']);
    t.regex(warnings.join(), /first column that has no name/);
  }
  t.like(await load(file, { target: 'y', features: ['V1'] }), { terms: ['V1'], warnings: [] });
  const join = { files: [fileOf(',x,v\n0,5,1\n1,7,2\n2,6,3\n')], on: ['x'] };
  t.deepEqual((await load(file, { target: 'y', drop: ['x'], join })).terms, ['v']);
  t.deepEqual((await load(file, { target: 'y', drop: ['V1'] })).warnings, []);
});
