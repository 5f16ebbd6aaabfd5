import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { MapLog } from '../../src/checkpoint/map-log.ts';
import { ranks, rankwise, scratchFolder } from '../cli/command-line.ts';

const batch = (index) => ({ indices: [index], results: Uint8Array.of(index, 7) });

function logOf(t) {
  const folder = scratchFolder(t);
  const warnings = [];
  const open = (...added) => {
    const log = new MapLog(folder, 'key', (warning) => warnings.push(warning));
    for (const index of added) log.add(batch(index));
    log.close();
    return log.restored;
  };
  open(0, 1, 2);
  return { open, warnings, path: join(folder, readdirSync(folder)[0]) };
}

test('a log that is cut or damaged anywhere gives the batches before that place, and takes more', (t) => {
  const { open, warnings, path } = logOf(t);
  const whole = readFileSync(path);
  const start = whole.indexOf('\n') + 1;
  for (let at = 0; at < whole.length; at++) {
    const kept = [0, 1, 2].slice(0, Math.max(0, Math.floor((3 * (at - start)) / (whole.length - start))));
    for (const damaged of [whole.subarray(0, at), whole.map((byte, i) => (i === at ? ~byte : byte))]) {
      writeFileSync(path, damaged);
      t.deepEqual(open(9), kept.map(batch));
      t.deepEqual(open(), [...kept, 9].map(batch));
    }
  }
  t.regex(warnings[0], /damaged or was cut off/);
});

test('a log of a later version is refused and left alone', (t) => {
  const { open, path } = logOf(t);
  writeFileSync(path, 'rankwise map 2\nmore');
  t.throws(open, { message: /format version 2; it needs a newer Rankwise/ });
  t.is(readFileSync(path, 'utf8'), 'rankwise map 2\nmore');
});

test('results saved in version 1 are restored', async (t) => {
  const folder = scratchFolder(t);
  cpSync(join(import.meta.dirname, 'samples', 'map-v1'), folder, { recursive: true });
  const { status, stderr } = await rankwise(folder, ['run', ...ranks(2), '--checkpoint', '.', 'sweep.mjs']);
  t.deepEqual([status, stderr], [0, 'resuming map from .: 5 of 5 items are done\n']);
});
