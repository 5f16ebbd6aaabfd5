import test from 'ava';
import { MemoryBudget } from '../../../src/data/store/block-store.ts';
import { withTableReader } from '../../../src/data/table/read-table.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { readBack, save } from './read-back.ts';

async function labelsOf(parts, options = {}) {
  const files = parts.map((cells) => save(`k,n\n${cells.split(' ').join(',1\n')},1\n`));
  const { rows } = await readBack(files, { columns: ['k'], labels: ['k'], ...options }, 3);
  return rows.join(' ');
}

test('whole numbers are the same labels in files that each write them one way', async (t) => {
  t.is(await labelsOf(['1 2 x', '1.0 2.5 10.0', '1.00']), '1 2 x 1 2.5 10 1');
  t.is(await labelsOf(['1.0', '2.0']), '1.0 2.0');
  t.is(await labelsOf(['1', '1.0'], { legacyTypes: true }), '1 1.0');
});

test('within a file, the spelling of a number counts', async (t) => {
  t.is(await labelsOf(['250 250.0 250.00', '250', '250.0']), '250 250.0 250.00 250 250');
});

test('case does not count among truth values alone', async (t) => {
  t.is(await labelsOf(['true false', 'True NA', 'FALSE']), 'true false true  false');
  t.is(await labelsOf(['True', 'False']), 'True False');
  t.is(await labelsOf(['True true maybe']), 'True true maybe');
});

test('naAlso adds to the missing markers, and is what stray text is advised', async (t) => {
  const file = save('x,y\n1,1\nNA,1\nrefused,1\n2,1\n3,1\n');
  await t.throwsAsync(readBack(file), { message: /`naAlso: 'refused'`/ });
  t.deepEqual((await readBack(file, { naAlso: ['refused', '3'], columns: ['x'] })).rows.flat(), [
    1,
    null,
    null,
    2,
    null,
  ]);
});

test('a backslash escapes a quote only in a file that shows it to, however late', async (t) => {
  const cells = {
    '"5\\""': '5"',
    '"a \\"b\\", c"': 'a "b", c',
    '"\\"x\\\\\\"\\\\"': '"x\\"\\',
    '"two\\" or\nmore"': 'two" or\nmore',
  };
  for (const [cell, label] of Object.entries(cells)) {
    for (const filler of [1, 20_000]) {
      const { rows } = await readBack(save(`k,n\n"a,\\\\b",0\n${'abc,1\n'.repeat(filler)}${cell},2\nz,3\n`), {}, 3);
      t.deepEqual(
        [rows[0], ...rows.slice(-2)],
        [
          ['a,\\b', 0],
          [label, 2],
          ['z', 3],
        ],
      );
    }
  }
  const paths = await readBack(save('k,j,n\n"C:\\a\\","\\\\b\\",1\n"say \\""hi",x,2\n'));
  t.deepEqual(paths.rows, [
    ['C:\\a\\', '\\\\b\\', 1],
    ['say \\"hi', 'x', 2],
  ]);
  t.deepEqual((await readBack(save('k,n\n"5\\" pipe",1\n'), { legacyTypes: true })).rows, [['5\\" pipe', 1]]);
});

test('an unnamed first column is the index if it numbers or names the rows', async (t) => {
  const indexOf = async (cells) => {
    const file = save(`,x\n${cells.split(' ').join(',1.5\n')},1.5\n`);
    const read = async (reader) => (await reader.names()) && reader.indexColumn();
    return (await runInProcess(1, (comm) => withTableReader(comm, file, { budget: new MemoryBudget() }, read)))[0];
  };
  for (const cells of ['0 1 2 3', '"7" "2" "91"', '0 1 2 0 1 2 0 1 2', 'Mazda Fiat Volvo'])
    t.is(await indexOf(cells), 'V1');
  for (const cells of ['0.5 1.25 2.5', 'a b a a b', '1 0 0 1 1 0']) t.is(await indexOf(cells), undefined);
});

test('a copy of a column keeps its text, and a lenient read notes its faults', async (t) => {
  const file = save('x,id\n01,a\nNA,b\nlots,c\n2,d\n3,e\n');
  const copies = [{ column: 'x', name: 'kept', local: false }];
  const { columns, rows, warnings } = await readBack(file, { copies, lenient: true, maxLevels: 2 });
  t.deepEqual(
    rows.slice(0, 3).map(([x, , kept]) => [x, kept]),
    [
      [1, '01'],
      [null, 'NA'],
      [null, 'lots'],
    ],
  );
  t.like(columns, [{ strays: 1, missing: 2 }, { overflows: true }]);
  t.regex(warnings[0], /line 4: column "x" is mostly numbers/);
});
