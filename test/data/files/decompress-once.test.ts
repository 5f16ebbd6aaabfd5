import { gzipSync } from 'node:zlib';
import test from 'ava';
import { useFileAccess } from '../../../src/data/files/file-access.ts';
import { localFiles } from '../../../src/data/files/local-files.ts';
import { readBack, save } from '../table/read-back.ts';

let bytesRead = 0;
useFileAccess({
  ...localFiles,
  async open(entry) {
    const file = await localFiles.open(entry);
    return {
      ...file,
      async read(target, position) {
        // Looking at a file's head reads some way into it, and its last four bytes state its length.
        if (position >= 2 ** 21 && target.length > 4) bytesRead += target.length;
        return file.read(target, position);
      },
    };
  },
});

const numbers = Array.from({ length: 40_000 }, (_, row) => row);
const textOf = (noteOf) => `n,note\n${numbers.map((row) => `${row},"${noteOf(row)}"\n`).join('')}`;
const stored = (text) => gzipSync(text, { level: 0 });
const padded = stored(textOf(() => 'x'.repeat(300)));

test.serial('each byte of a gzip file is read once, however many ranks share it', async (t) => {
  bytesRead = 0;
  const { rows } = await readBack(save(padded), { columns: ['n'] }, 5);
  t.is(rows.join(), numbers.join());
  t.is(bytesRead, padded.length - 2 ** 21);
});

test.serial('a rank may send one file while it receives another', async (t) => {
  const file = save(gzipSync(textOf(() => 'abc')));
  t.is((await readBack([file, file], { columns: ['n'] }, 3)).rows.join(), [numbers, numbers].join());
});

test.serial("a row that runs far past a rank's range is read whole", async (t) => {
  const file = save(stored(textOf((row) => (row === 20_000 ? 'a long note\n'.repeat(800_000) : 'x'))));
  t.is((await readBack(file, { columns: ['n'] }, 3)).rows.join(), numbers.join());
});

test.serial('a cut file is refused, never read as fewer rows', async (t) => {
  await t.throwsAsync(readBack(save(padded.subarray(0, -9)), { columns: ['n'] }, 3), { message: /is cut short/ });
});
