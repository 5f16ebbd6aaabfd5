import * as fs from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { decodeCheckpoint, encodeCheckpoint } from '../../src/checkpoint/checkpoint-file.ts';
import { CheckpointFolder } from '../../src/checkpoint/checkpoint-folder.ts';
import { lockFolder } from '../../src/checkpoint/folder-lock.ts';
import { differences, fingerprint } from '../../src/checkpoint/identity.ts';
import { decodeState, encodeState } from '../../src/checkpoint/state-bytes.ts';
import { expandPaths } from '../../src/data/files/local-files.ts';
import { scratchFolder } from '../cli/command-line.ts';

const job = { command: 'glm', options: { '--seed': '1' }, inputs: [] };
const checkpoint = { job, savedAt: '2026-01-01T00:00:00.000Z', steps: 3, state: encodeState([1, 2]) };
const fileOf = (pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));

async function open(path) {
  const said = [];
  const say = (message) => said.push(message);
  return { folder: await CheckpointFolder.open(path, job, { note: say, warn: say }), said };
}

test('the first version of the format still opens', (t) => {
  const { checkpoint } = decodeCheckpoint(fs.readFileSync(new URL('samples/version-1.rankwise', import.meta.url)));
  t.deepEqual(decodeState(checkpoint.state), { step: 3, weights: Float64Array.of(1.5, -2) });
});

test('any change to a file is noticed', (t) => {
  const whole = fileOf(encodeCheckpoint(checkpoint));
  const holds = (at, flip, isCut) => {
    const changed = Buffer.from(isCut ? whole.subarray(0, at) : whole);
    if (!isCut) changed[at] ^= flip;
    t.is(decodeCheckpoint(changed).kind, 'damaged');
  };
  const damage = fc.property(fc.nat(whole.length - 1), fc.integer({ min: 1, max: 255 }), fc.boolean(), holds);
  fc.assert(damage, { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 500) });
});

test('restored arrays own their buffers, and a view is stored without the rest of its buffer', (t) => {
  const state = { views: [new Float64Array(100_000).subarray(5, 7)], byName: new Map([['a', Uint8Array.of(1)]]) };
  const bytes = encodeState(state);
  const restored = decodeState(bytes);
  t.true(bytes.length < 200);
  t.deepEqual(restored, state);
  t.deepEqual([restored.views[0].buffer.byteLength, restored.byName.get('a').buffer.byteLength], [16, 1]);
});

test('two checkpoints are kept, and damage falls back to the earlier one and then to none', async (t) => {
  const path = scratchFolder(t);
  fs.writeFileSync(join(path, 'notes.txt'), 'mine');
  const { folder } = await open(path);
  for (const steps of [1, 2, 3]) await folder.save(encodeState(steps), steps);
  folder.close();
  t.deepEqual(fs.readdirSync(path), ['checkpoint-000002.rankwise', 'checkpoint-000003.rankwise', 'notes.txt']);

  fs.truncateSync(join(path, 'checkpoint-000003.rankwise'), 120);
  const second = await open(path);
  t.is(second.folder.latest.steps, 2);
  t.regex(second.said.join(), /000003.* is damaged.*the one before/);
  await second.folder.save(encodeState(4), 4);
  second.folder.close();
  t.deepEqual(fs.readdirSync(path), ['checkpoint-000002.rankwise', 'checkpoint-000004.rankwise', 'notes.txt']);

  for (const number of [2, 4]) fs.truncateSync(join(path, `checkpoint-00000${number}.rankwise`), 0);
  const third = await open(path);
  third.folder.close();
  t.is(third.folder.latest, undefined);
  t.regex(third.said[1], /starting from the beginning/);
});

test("a newer release's checkpoint is refused, not replaced", async (t) => {
  const path = scratchFolder(t);
  fs.writeFileSync(join(path, 'checkpoint-000001.rankwise'), fileOf(encodeCheckpoint(checkpoint, 2)));
  await t.throwsAsync(open(path), { message: /version 2.*newer Rankwise/ });
  t.deepEqual(fs.readdirSync(path), ['checkpoint-000001.rankwise']);
});

test('a claim from another machine holds while it beats, and is taken over when it stops', async (t) => {
  const path = scratchFolder(t);
  const claim = join(path, '.rankwise-lock-0123456789ab-77-1-node9');
  fs.writeFileSync(claim, '');
  const heart = setInterval(() => fs.utimesSync(claim, new Date(), new Date()), 20);
  const options = { note() {}, staleAfterMs: 500 };
  await t.throwsAsync(lockFolder(path, options), { message: /in use by another job \(process 77 on node9\)/ });
  clearInterval(heart);
  (await lockFolder(path, options)).release();
  t.deepEqual(fs.readdirSync(path), []);
});

test('a job that has lost its claim saves no more', async (t) => {
  const path = scratchFolder(t);
  const { folder } = await open(path);
  fs.rmSync(join(path, fs.readdirSync(path)[0]));
  await t.throwsAsync(folder.save(encodeState(1), 1), { message: /taken over/ });
  t.deepEqual(fs.readdirSync(path), []);
});

test('data is known by its content, and by its time as well where it is only sampled', async (t) => {
  const [first, second] = ['a.bin', 'b.bin'].map((name) => join(scratchFolder(t), name));
  const identify = async (path, most) => ({ ...job, inputs: await fingerprint(await expandPaths([path]), most) });
  const bytes = new Uint8Array(3 << 20);
  for (const path of [first, second]) fs.writeFileSync(path, bytes);
  t.deepEqual(differences(await identify(first), await identify(second)), []);

  const [whole, sampled] = [await identify(first), await identify(first, 1 << 20)];
  bytes[(2 << 20) + 5] = 1;
  fs.writeFileSync(first, bytes);
  fs.utimesSync(first, new Date(), new Date(Date.now() + 5000));
  t.deepEqual(differences(whole, await identify(first)), [`the data in ${first} has changed`]);
  t.regex(differences(sampled, await identify(first, 1 << 20))[0], /has been written to/);
});
