import test from 'ava';
import fc from 'fast-check';
import { KeyDirectory, partitionKeys } from '../../../src/features/join/key-lists.ts';
import { loadDesign } from '../../../src/features/load-design.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { fileOf } from '../../data/files/scratch-folder.ts';
import { column, load } from '../designs.ts';

const csv = (header, rows) => fileOf(`${header}\n${rows.map((row) => row.join(',')).join('\n')}\n`);

test.serial('a join gives what nested loops give, on any number of ranks', async (t) => {
  const keys = fc.array(fc.tuple(fc.constantFrom('a', 'b', '7', '07', ''), fc.constantFrom('p', 'q')), {
    maxLength: 25,
  });
  const before = heapBytesInUse();
  const property = fc.asyncProperty(
    keys,
    keys,
    fc.integer({ min: 1, max: 5 }),
    fc.boolean(),
    async (ls, rs, ranks, both) => {
      const [left, right] = [ls, rs].map((rows) => [['a', 'p'], ...rows].map((key, row) => [...key, row]));
      const expected = left.flatMap(([key, part, x]) => {
        const found = right.filter((row) => key !== '' && row[0] === key && (!both || row[1] === part));
        return found.length > 0 ? found.map((row) => [x, row[2]]) : [[x, Number.NaN]];
      });
      const join = { files: [csv('id,part,x', right)], on: both ? ['key=id', 'part'] : ['key=id'], allowRepeats: true };
      const options = { join, features: ['x', 'x_right'], missing: 'keep', memory: both ? 0 : undefined };
      const { train } = await load(csv('key,part,x', left), { ...options, format: { header: true } }, ranks);
      t.deepEqual(column(train, 'x'), expected);
      t.deepEqual(column(train, 'number'), [...expected.keys()]);
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 25 });
  t.is(heapBytesInUse(), before);
});

test.serial('large tables are joined over several rounds', async (t) => {
  const width = 60;
  const right = Array.from({ length: 3000 }, (_, key) => [`k${key}`, ...Array(width).fill(key)]);
  const left = Array.from({ length: 75000 }, (_, row) => [`k${(row * 7919) % 3000}`, row]);
  const header = ['key', ...Array.from({ length: width }, (_, index) => `r${index}`)].join(',');
  const join = { files: [csv(header, right)], on: ['key'] };
  const file = csv('key,y', left);
  await runInProcess(2, async (comm) => {
    const { train } = await loadDesign(comm, file, { join, target: 'y', drop: ['key'], memory: 2 ** 20 });
    t.is(train.rows, left.length);
    for (const { numeric, target, firstRow } of train.blocks()) {
      t.true(target.every((y, row) => y === firstRow + row && numeric[width - 1][row] === (y * 7919) % 3000));
    }
    train.release();
  });
});

const people = csv('home,y', [
  ['1', 5],
  ['2', 6],
  ['3', -7],
  ['2', 8],
  ['9', 9],
]);

test.serial('labels come over from the right, and rows with no match are counted', async (t) => {
  const join = {
    files: [
      csv('home,kind', [
        [2, 'flat'],
        [1, 'house'],
        [3, 'flat'],
        [4, 'boat'],
      ]),
    ],
    on: ['home'],
  };
  const { terms, warnings } = await load(people, { join, target: 'y', features: ['kind'] });
  t.deepEqual(terms, ['kind=flat', 'kind=house', 'kind=(missing)']);
  t.regex(warnings[0], /1 row of .* had no match in .* the key "9"/);
  await t.throwsAsync(load(people, { join, target: 'y', targetKind: 'count' }), { message: /line 4: the target/ });
});

test.serial('a repeated key, or keys that never match, are errors', async (t) => {
  const joinTo = (rows) => ({ join: { files: [csv('home,rooms', rows)], on: ['home'] }, target: 'y' });
  for (const ranks of [1, 4]) {
    await t.throwsAsync(
      load(
        people,
        joinTo([
          [1, 1],
          [2, 2],
          [3, 3],
          [2, 4],
          [1, 5],
        ]),
        ranks,
      ),
      {
        message: /line 5: the key "2" is repeated from .*line 3.*`allowRepeats`/,
      },
    );
    await t.throwsAsync(
      load(
        people,
        joinTo([
          ['01', 1],
          ['02', 2],
        ]),
        ranks,
      ),
      { message: /the key "1", .* are like "01"/ },
    );
  }
});

test('keys with the same hash are told apart', (t) => {
  // These two collide under 32-bit FNV-1a.
  const [list] = partitionKeys(['costarring', 'liquid', 'costarring'], 1).lists;
  t.is(list.hashes[0], list.hashes[1]);
  const directory = new KeyDirectory(list);
  t.deepEqual(
    [0, 1, 2].map((key) => directory.find(list, key)),
    [0, 1, 0],
  );
  t.deepEqual([...directory.next], [2, -1, -1]);
});

test.serial('keys match where one table writes 1.0 for 1, or TRUE for true, but not where one has both', async (t) => {
  const joined = async (left, right) => {
    const join = {
      files: [
        csv(
          'key,v',
          right.map((key, row) => [key, row]),
        ),
      ],
      on: ['key'],
    };
    const { train } = await load(
      csv(
        'key,x',
        left.map((key) => [key, 0]),
      ),
      { join, features: ['v'], missing: 'keep' },
    );
    return column(train, 'x').flat();
  };
  t.deepEqual(await joined(['2', '1', '2'], ['1.0', '2.0']), [1, 0, 1]);
  t.deepEqual(await joined(['2.0', '1.0', '2.5'], ['1', '2', '2.5']), [1, 0, 2]);
  t.deepEqual(await joined(['TRUE', 'FALSE'], ['false', 'true']), [1, 0]);
  t.deepEqual(await joined(['250', '250.0'], ['250.0', '250']), [1, 0]);
});
