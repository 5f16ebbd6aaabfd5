import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { readHead } from '../../../src/data/files/head.ts';
import { numberRows, readShare } from '../../../src/data/files/share.ts';
import { findSources, openSources } from '../../../src/data/formats/sources.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { fileOf, folder } from '../files/scratch-folder.ts';

test('folders and globs give their data files in order of name', async (t) => {
  for (const name of ['b.csv', 'a.csv', 'deep/c.txt', '_SUCCESS', '.a.csv.crc', 'README.md'])
    fileOf('x\n', `parts/${name}`);
  fileOf('', 'parts/empty.csv');
  fileOf('x\n', 'odd[1].csv');
  const found = async (...patterns) =>
    (await findSources(patterns.map((pattern) => `${folder}/${pattern}`))).map(({ path }) => relative(folder, path));
  t.deepEqual(await found('parts'), ['parts/a.csv', 'parts/b.csv', 'parts/deep/c.txt']);
  t.deepEqual(await found('parts/*'), ['parts/a.csv', 'parts/b.csv', 'parts/deep/c.txt']);
  t.deepEqual(await found('parts/**/*.txt', 'parts/*.csv'), ['parts/deep/c.txt', 'parts/a.csv', 'parts/b.csv']);
  t.deepEqual(await found('odd[1].csv'), ['odd[1].csv']);

  mkdirSync(`${folder}/bare`);
  await t.throwsAsync(found('parts/a.cvs'), { message: /no such file: .*a.cvs; did you mean .*a.csv\?/ });
  await t.throwsAsync(found('parts/*.tsv'), { message: /no file matches/ });
  await t.throwsAsync(found('parts/empty.csv'), { message: /empty.csv is empty/ });
  await t.throwsAsync(found('bare'), { message: /holds no data files/ });
});

test('a pipe is read like a file', async (t) => {
  const pipe = `${folder}/pipe`;
  execFileSync('mkfifo', [pipe]);
  const [[source]] = await Promise.all([findSources([pipe]), writeFile(pipe, gzipSync('a,b\n1,2\n'))]);
  t.deepEqual(await readHead(source), { lines: ['a,b', '1,2'], complete: true });
});

test('the format is told from the content', async (t) => {
  const formats = {
    delimited: [
      'a,b\n1,2\n',
      'PAR1,PAR2\n',
      '1\n2\n',
      'x y z\n1 2 3\n',
      '12:30,5\n',
      '1 12:30 7\n2 13:45 8\n',
      '{a},b\n',
    ],
    'json-lines': ['\ufeff{"a":1}\n', '\n { "a": 1 }'],
    libsvm: ['+1 3:0.5 7:1\n', '# made up\n-1\n1 qid:4 2:1e-3 # note\n', '1,2 3:4\n', '1 10:12\n0 3:1\n'],
    'matrix-market': ['%%MatrixMarket matrix coordinate real general\n'],
    tns: ['1 2 3 0.5\n', '# counts\n1\t1\t1\t2\r\n'],
    parquet: ['PAR1\x15\0'],
  };
  for (const [format, texts] of Object.entries(formats)) {
    for (const text of texts) t.is((await findSources([fileOf(text)]))[0].format, format, text);
  }
});

test('files of other kinds are named for what they are', async (t) => {
  const kinds = [
    ['PK\x03\x04\x14\0', /Excel workbook.*save the sheet as CSV/],
    ['BZh91AY&SY', /bzip2/],
    ['<!DOCTYPE html><html>', /a web page/],
    ['job 5\n%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 2\n', /text before its banner/],
    ['\x1b[1m%%MatrixMarket matrix array real general\n1 1\n2\n', /text before its banner/],
    ['\x7fELF\x02\x01\x01\0\0\0\0', /holds binary data/],
  ];
  for (const [bytes, message] of kinds) await t.throwsAsync(findSources([fileOf(bytes)]), { message });
  const [damaged] = await findSources([fileOf('a\nb\0\n')]);
  await t.throwsAsync(readHead(damaged), { message: /line 2: a zero byte/ });
});

test('all ranks report the first fault, with its file and line', async (t) => {
  const rows = (bad) =>
    `title\n${Array.from({ length: 500 }, (_, row) => (bad.includes(row) ? '!' : row)).join('\r\n')}`;
  for (const [first, second, place] of [
    [[], [301, 302, 480], 'two, line 303'],
    [[0, 499], [7], 'one, line 2'],
  ]) {
    const paths = [fileOf(rows(first), 'one'), fileOf(gzipSync(rows(second)), 'two')];
    for (const size of [1, 2, 7]) {
      const messages = await runInProcess(size, async (comm) =>
        readShare(comm, await openSources(comm, paths), { skipLines: 1, chunkBytes: 100 }, (chunk) => {
          if (chunk.bytes.includes(33)) throw chunk.faultAt(chunk.bytes.indexOf(33), 'bad');
        }).catch((error) => error.message),
      );
      t.deepEqual(messages, Array(size).fill(`${folder}/${place}: bad`));
    }
  }
});

test('rows are numbered through the ranks', async (t) => {
  const numbers = await runInProcess(3, (comm) => numberRows(comm, [4, 0, 2][comm.rank]));
  t.deepEqual(
    numbers,
    [0, 4, 4].map((firstRow) => ({ firstRow, rows: 6 })),
  );
});
