import { gzipSync } from 'node:zlib';
import test from 'ava';
import { sortLevels } from '../../../src/data/schema/levels.ts';
import { readBack, save } from './read-back.ts';

const repeated = (count, rowOf) => Array.from({ length: count }, (_, row) => `${rowOf(row)}\n`).join('');

test('missing cells have many spellings, None is not one, and --na replaces them', async (t) => {
  const file = save('x,g\n1,None\nNA,N/A\nNaN,null\n,a\n-999.0,-999\n');
  t.deepEqual((await readBack(file)).rows, [
    [1, 'None'],
    [null, null],
    [null, null],
    [null, 'a'],
    [-999, '-999'],
  ]);
  const { rows, columns } = await readBack(file, { na: ['-999', 'NA', 'NaN'] }, 2);
  t.deepEqual(rows, [
    [1, 'None'],
    [null, 'N/A'],
    [null, 'null'],
    [null, 'a'],
    [null, null],
  ]);
  t.deepEqual(
    columns.map(({ missing }) => missing),
    [4, 1],
  );
});

test('quotes and leading zeros leave a number a number, and a label keeps them', async (t) => {
  const file = save('x,y\n"038",1\n 38 ,2\n');
  t.deepEqual((await readBack(file, { columns: ['x'] })).rows, [[38], [38]]);
  t.deepEqual((await readBack(file, { columns: ['x'], labels: ['x'] })).rows, [['038'], ['38']]);
});

test('levels sort numerically if all are numbers, and else by code point', (t) => {
  t.deepEqual(sortLevels(['10', '9', '-1', '09']), ['-1', '09', '9', '10']);
  t.deepEqual(sortLevels(['9', '😀', 'a', '10', 'Z', 'ｚ']), ['10', '9', 'Z', 'a', 'ｚ', '😀']);
});

test('stray text is named with its column, line and ways out, unless the column is unused or holds labels', async (t) => {
  const file = save(`x,y\n${repeated(30000, (row) => `${row},${[20000, 29000].includes(row) ? 'unknown' : 1}`)}`);
  for (const ranks of [1, 5]) {
    const message =
      /line 20002: column "y" is mostly numbers, but has "unknown" \(and 1 other cell\).*`na.*`categorical/;
    await t.throwsAsync(readBack(file, {}, ranks), { message });
  }
  t.is((await readBack(file, { drop: ['y'] })).totalRows, 30000);
  t.deepEqual((await readBack(file, { labels: ['y'] })).columns[1].levels, ['1', 'unknown']);
});

test('a column takes its kind from all of its rows, not from the first', async (t) => {
  const lateText = save(`k,g\n${repeated(1000, (row) => `1,${row < 500 ? '07' : 'x'}`)}`);
  t.deepEqual((await readBack(lateText, {}, 3)).columns[1].levels, ['07', 'x']);
  const lateNumbers = save(`k,g\n${repeated(1000, (row) => `1,${row < 499 ? 'x' : row}`)}`);
  await t.throwsAsync(readBack(lateNumbers, {}, 3), { message: /line 2: column "g" is mostly numbers/ });
});

test('a first decimal may come late, with either mark', async (t) => {
  for (const mark of ['.', ',']) {
    const file = save(`k;x\n${repeated(900, (row) => `1;${{ 400: `1${mark}125`, 899: `2${mark}5` }[row] ?? 3}`)}`);
    const { rows } = await readBack(file, {}, 3);
    t.deepEqual([rows[0][1], rows[400][1], rows[899][1]], [3, 1.125, 2.5]);
  }
});

test('short rows are padded, with a warning that gives the first line', async (t) => {
  const { rows, warnings } = await readBack(save('a,b,g\n1,2,x\n3,4,y\n5\n6,7,x\n8,9,"cut her'), {}, 3);
  t.deepEqual(rows.slice(2), [
    [5, null, null],
    [6, 7, 'x'],
    [8, 9, null],
  ]);
  t.regex(warnings.join(), /line 4: the first of 2 short rows/);
});

const REFUSED = {
  'a long row': ['a,b\n1,2\n3,4\n5,6,7\n8,9\n', /line 4: the row goes on with "7" after the table's 2 columns/],
  'a cell in place of a trailing comma': [`a,b,\n${repeated(200, () => '1,2,')}3,4,5\n`, /line 202: the row goes on/],
  'a quote that never closes': ['a,b\n1,x\n2,"y\n3,z\n4,z\n', /line 3: the quote .* is never closed/],
  'a quote that never closes in the header': ['\n"a,b\n1,2\n', /line 2: .*quote.* is never closed/],
  'a quote that swallows rows': ['a,b\n1,x\n2,"y\n3,z\n4,"z"\n', /line 3: the quote .* runs over later lines/],
  'an infinite number': ['a,b\n1,2\n3,4\n5,1e999\n', /line 4: column "b".*"1e999"/],
  'a second header': ['a,b\n1,2\n3,4\na,b\n5,6\n', /line 4: .*a second header/],
  'a header alone': ['a,b\n', /no rows of data/],
  'blank lines alone': ['\n \n', /no rows/],
  'a long run of blank lines above the table': [`${'\n'.repeat(300000)}a,b\n1,2\n`, /100,000 lines.*`skip/],
  'a huge label': [`a,b\n1,${'x'.repeat(2 ** 20 + 1)}\n`, /"b" has a label of over/],
  'a cut gzip file': [gzipSync(`a,b\n${repeated(50000, (row) => `${row},1`)}`).subarray(0, 90000), /cut short/],
  'a row of too many columns': [repeated(2, () => '1,'.repeat(200001)), /more than 200,000 columns/],
};

for (const [fault, [content, message]] of Object.entries(REFUSED)) {
  test(`${fault} is refused`, async (t) => {
    const file = save(content);
    for (const ranks of [1, 3]) await t.throwsAsync(readBack(file, {}, ranks), { name: 'RankwiseError', message });
  });
}

test('an id column is named, even if no single rank passes the limit', async (t) => {
  const file = save(`id,x\n${repeated(300, (row) => `u${row},1`)}`);
  for (const ranks of [1, 4]) {
    await t.throwsAsync(readBack(file, { maxLevels: 200 }, ranks), {
      code: 'limit',
      message: /"id" has more than 200.*`drop/,
    });
  }
});

test('an unknown column gets the nearest name, and a known one may differ in case', async (t) => {
  const file = save('arr_delay,Name\n1,x\n');
  await t.throwsAsync(readBack(file, { columns: ['arr_dealy'] }), { message: /"arr_dealy"; did you mean "arr_delay"/ });
  await t.throwsAsync(readBack(file, { drop: ['date'] }), { message: /its columns are "arr_delay", "Name"/ });
  t.deepEqual((await readBack(file, { columns: ['name', 'ARR_DELAY'] })).names, ['name', 'ARR_DELAY']);
});

test('columns are matched by name across files of any format', async (t) => {
  const files = [save('x,g\n1,a\n2,b\n'), save('g;extra;x\nb;0;3,5\n'), save('x,g\n'), save('{"g":"c","x":4}\n')];
  for (const ranks of [1, 3]) {
    const { rows, places, warnings } = await readBack(files, {}, ranks);
    t.deepEqual(rows, [
      [1, 'a'],
      [2, 'b'],
      [3.5, 'b'],
      [4, 'c'],
    ]);
    t.deepEqual(places.slice(2), [`${files[1]}, line 2`, `${files[3]}, line 1`]);
    t.regex(warnings.join(), /"extra"/);
  }
  await t.throwsAsync(readBack([files[0], save('x,h\n1,a\n', 'lacking.csv')]), {
    message: /lacking.csv has no column "g"/,
  });
});

test('many chunks and blocks read the same from memory and from disk', async (t) => {
  const labelOf = (row) => `${row % 50 === 0 ? 'two\nlines' : 'label'} ${(row * 7919) % 5003}`;
  const file = save(`x,g\n${repeated(60000, (row) => `${row / 8},"${labelOf(row)}"`)}`);
  for (const memory of [undefined, 1]) {
    const { rows, lines } = await readBack(file, { memory }, 2);
    t.is(rows.length, 60000);
    t.is(
      rows.findIndex(([x, g], row) => x !== row / 8 || g !== labelOf(row)),
      -1,
    );
    t.is(
      lines.findIndex((line, row) => line !== 2 + row + Math.ceil(row / 50)),
      -1,
    );
  }
});
