import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { readHead } from '../../../src/data/files/head.ts';
import { LineReader, MAX_LINE_BYTES } from '../../../src/data/files/line-reader.ts';
import { shareOf } from '../../../src/data/files/share.ts';
import { findSources } from '../../../src/data/formats/sources.ts';
import { RankwiseError } from '../../../src/errors.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { fileOf } from './scratch-folder.ts';

const settings = { seed: 11, numRuns: Number(process.env.FUZZ_RUNS ?? 150) };

/** What all ranks read, in rank order. */
async function readAll(paths, { size = 1, chunkBytes = undefined, skipLines = 0, encoding = undefined } = {}) {
  const sources = await findSources(paths, { encoding });
  let text = '';
  for (let rank = 0; rank < size; rank++) {
    for (const range of await shareOf({ rank, size }, sources, skipLines)) {
      const reader = new LineReader(range, { chunkBytes });
      try {
        for (let chunk = await reader.next(); chunk; chunk = await reader.next()) {
          if (chunk.text().split('\n').length !== chunk.lines + 1) throw new Error('miscounted lines');
          text += chunk.text();
        }
      } finally {
        reader.close();
      }
    }
  }
  return text;
}

const WINDOWS_BYTES = { é: '\xe9', '€': '\x80' };
const SAVERS = {
  plain: (text) => Buffer.from(text),
  marked: (text) => Buffer.from(`\ufeff${text}`),
  gzip: (text) => gzipSync(text),
  members: (text) => Buffer.concat([gzipSync(text.slice(0, 9)), gzipSync(text.slice(9))]),
  littleEndian: (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  bigEndian: (text) => gzipSync(Buffer.from(`\ufeff${text}`, 'utf16le').swap16()),
  windows: (text) =>
    Buffer.from(
      text.replace(/[é€]/g, (letter) => WINDOWS_BYTES[letter]),
      'latin1',
    ),
};

test.serial('any number of ranks reads each line once, however the files were saved', async (t) => {
  const unit = fc.constantFrom('a', '1,', 'a longer run of plain text', 'é', '€ ', '\n', '\r\n', '\r');
  const file = fc.tuple(
    fc.string({ unit, minLength: 1, maxLength: 80, size: 'max' }),
    fc.constantFrom(...Object.keys(SAVERS)),
  );
  const options = fc.record({
    size: fc.integer({ min: 1, max: 7 }),
    chunkBytes: fc.integer({ min: 1, max: 300 }),
    skipLines: fc.nat(3),
  });
  const before = heapBytesInUse();
  const property = fc.asyncProperty(fc.array(file, { minLength: 1, maxLength: 3 }), options, async (files, how) => {
    const lines = files.flatMap(([text]) =>
      text
        .replace(/(\r\n|\r|\n)$/, '')
        .split(/\r\n|\r|\n/)
        .slice(how.skipLines),
    );
    const paths = files.map(([text, saver]) => fileOf(SAVERS[saver](text)));
    return (await readAll(paths, how)) === lines.map((line) => `${line}\n`).join('');
  });
  await fc.assert(property, settings);
  t.is(heapBytesInUse(), before);
});

test.serial('any bytes give lines of UTF-8 or a clear error', async (t) => {
  const opening = fc.constantFrom(
    '',
    '\xff\xfe',
    '\xfe\xff',
    '\xef\xbb\xbf',
    '\x1f\x8b',
    '\x1f\x8b\x08\0\0\0\0\0\0\x03',
  );
  const property = fc.asyncProperty(
    opening,
    fc.uint8Array({ maxLength: 200 }),
    fc.boolean(),
    async (mark, rest, zip) => {
      const bytes = Buffer.concat([Buffer.from(mark, 'latin1'), rest]);
      const outcome = await readAll([fileOf(zip ? gzipSync(bytes) : bytes)], { size: 3 }).catch((error) => error);
      return outcome instanceof RankwiseError || /^$|^[^\r\0]*\n$/.test(outcome);
    },
  );
  await t.notThrowsAsync(fc.assert(property, settings));
});

const manyLines = Array.from({ length: 60000 }, (_, row) => `${row},${Math.sin(row)}\n`).join('');

test('a large gzip file is shared out evenly', async (t) => {
  const path = fileOf(gzipSync(manyLines));
  t.is((await findSources([path]))[0].length, manyLines.length);
  t.true((await readAll([path], { size: 3 })) === manyLines);
});

test('a gzip file that is cut anywhere, or altered, is an error', async (t) => {
  const whole = gzipSync(manyLines);
  for (const length of [2, 11, 1000, whole.length >> 1, whole.length - 8, whole.length - 1]) {
    await t.throwsAsync(readAll([fileOf(whole.subarray(0, length))], { size: 2 }), { message: /is cut short/ });
  }
  whole[whole.length - 6] ^= 1;
  await t.throwsAsync(readAll([fileOf(whole)], { size: 2 }), { message: /is damaged/ });
});

test('encodings are detected, or taken as named', async (t) => {
  t.is(await readAll([fileOf(Buffer.from('a,b\n1,2\n', 'utf16le'))]), 'a,b\n1,2\n');
  t.is(await readAll([fileOf(Buffer.from('Zo\xeb\nZo\xc3\xab\n', 'latin1'))]), 'Zoë\nZoë\n');
  t.is(await readAll([fileOf(Buffer.from('Zo\xc3\xab,caf\xe9,\x84Gru\xdf\x93\n', 'latin1'))]), 'Zoë,café,„Gruß“\n');
  t.is(await readAll([fileOf(Buffer.from([0xc4, 0xe0, 10]))], { encoding: 'cp1251' }), 'Да\n');
  t.is(await readAll([fileOf('é\n')], { encoding: 'latin-1' }), 'Ã©\n');
  await t.throwsAsync(readAll([fileOf('a')], { encoding: 'klingon' }), {
    message: /`encoding: .klingon.` is not known/,
  });
  const [source] = await findSources([fileOf(Buffer.from('a\nb\nZo\xeb\n', 'latin1'))], { encoding: 'utf8' });
  await t.throwsAsync(readHead(source), { message: /line 3: the byte 0xeb is not UTF-8; try `encoding/ });
});

test('kept bytes come first in the next chunk, and carry the reader past its range', async (t) => {
  const [source] = await findSources([fileOf('one\r\n"two\r\nthree"\r\nfour\r\n')]);
  const reader = new LineReader({ source, start: 0, end: 7 });
  t.is((await reader.next()).text(), 'one\n"two\n');
  const chunk = await reader.next(5);
  t.like(chunk, { beyond: true, firstLine: 1, lines: 3 });
  t.is(chunk.text(), '"two\nthree"\nfour\n');
  t.is(reader.lines, 2);
  reader.close();
});

test('the head grows until it is enough', async (t) => {
  const [source] = await findSources([fileOf(manyLines)]);
  t.false((await readHead(source)).complete);
  const { lines } = await readHead(source, (found) => found.length > 30000);
  t.is(lines[30000], `30000,${Math.sin(30000)}`);
});

test('a line past the limit is refused', async (t) => {
  const path = fileOf(gzipSync(Buffer.alloc(MAX_LINE_BYTES + 10, 'x'), { level: 1 }));
  await t.throwsAsync(readHead((await findSources([path]))[0]), {
    message: /line 1: the line is longer than .* 64 MiB/,
  });
});
