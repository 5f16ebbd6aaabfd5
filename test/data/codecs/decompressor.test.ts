import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { DamageError } from '../../../src/data/codecs/damage.ts';
import { Decompressor } from '../../../src/data/codecs/decompressor.ts';
import { zstdStream } from '../../../src/data/codecs/zstd.ts';
import { Workspace } from '../../../src/linalg/memory/heap.ts';
import { fuzzRuns } from '../table/read-back.ts';

const sample = (name) => readFileSync(`${import.meta.dirname}/samples/${name}`);
const noise = Buffer.concat(Array.from({ length: 40 }, (_, k) => createHash('sha256').update(`${k}`).digest()));
const lines = Array.from({ length: 40_000 }, (_, k) => `${(k * k) % 97},${'ab'.repeat(k % 7)},${k % 3}\n`).join('');
const content = Buffer.concat([
  noise,
  noise.map((byte) => byte & 15),
  Buffer.from(lines),
  Buffer.alloc(300_000),
  noise.subarray(0, 77),
]);

const CODECS = {
  snappy: 'SNAPPY',
  lz4_raw: 'LZ4_RAW',
  lz4: 'LZ4',
  'zstd-fast': 'ZSTD',
  'zstd-best': 'ZSTD',
  'zstd-small-window': 'ZSTD',
};
/** A kernel may write 32 bytes past its output, and no others. */
const [SLACK, GUARD] = [32, 4096];

async function decompress(codec, bytes, length, fileBytes = 0) {
  const [space, decompressor] = [new Workspace(), new Decompressor(fileBytes)];
  const guarded = space.allocate(Uint8Array, length + SLACK + 2 * GUARD);
  const output = { take: () => guarded.subarray(GUARD, GUARD + length) };
  const outcome = await decompressor
    .decompress(codec, space.copy(new Uint8Array(bytes)), length, output)
    .then(Buffer.from, (error) => error);
  const isIntact = !guarded.subarray(0, GUARD).some(Boolean) && !guarded.subarray(-GUARD).some(Boolean);
  decompressor.release();
  space.release();
  return isIntact ? outcome : new Error('it wrote outside its output');
}

async function streamed(bytes, pieceBytes) {
  async function* pieces() {
    for (let at = 0; at < bytes.length; at += pieceBytes) yield bytes.subarray(at, at + pieceBytes);
  }
  const parts = [];
  for await (const part of zstdStream(pieces())) parts.push(Buffer.from(part));
  return Buffer.concat(parts);
}

for (const [name, codec] of Object.entries(CODECS)) {
  const expected = codec === 'ZSTD' ? content : content.subarray(0, 30_000);

  test(`${name} gives its content, and only at its true length`, async (t) => {
    t.true(expected.equals(await decompress(codec, sample(name), expected.length)));
    for (const wrong of [-1, 1])
      t.true((await decompress(codec, sample(name), expected.length + wrong)) instanceof DamageError);
  });

  test(`${name} with any damage stays within its output`, async (t) => {
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(changes, async (list) => {
      const bytes = sample(name);
      for (const [place, byte] of list) bytes[place % bytes.length] = byte;
      const outcome = await decompress(codec, bytes, expected.length);
      return (
        outcome instanceof DamageError || (name === 'zstd-best' ? content.equals(outcome) : Buffer.isBuffer(outcome))
      );
    });
    await t.notThrowsAsync(fc.assert(property, fuzzRuns(100)));
  });
}

test("a large file, which may be given to the host's library, gives the same", async (t) => {
  t.true(content.equals(await decompress('ZSTD', sample('zstd-best'), content.length, 2 ** 30)));
  t.true(
    (await decompress('ZSTD', sample('zstd-best').fill(0, 2000, 2001), content.length, 2 ** 30)) instanceof DamageError,
  );
});

test('a stream of Zstandard may have several frames, and skippable ones, in pieces of any size', async (t) => {
  const skippable = Buffer.concat([Buffer.from('502a4d1840420f00', 'hex'), Buffer.alloc(1_000_000, 1)]);
  const bytes = Buffer.concat([sample('zstd-small-window'), skippable, sample('zstd-best'), sample('zstd-fast')]);
  for (const pieceBytes of [1001, 2 ** 18, 2 ** 21])
    t.true((await streamed(bytes, pieceBytes)).equals(Buffer.concat([content, content, content])));
});

test('a stream of Zstandard that is cut anywhere is refused', async (t) => {
  const bytes = sample('zstd-best');
  for (const length of [3, 5, 8, 700, bytes.length - 5, bytes.length - 1]) {
    t.true((await t.throwsAsync(streamed(bytes.subarray(0, length), 4096), { instanceOf: DamageError })).isCutShort);
  }
});
