import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { Command } from 'commander';
import fc from 'fast-check';
import { RowOrder } from '../../src/cli/commands/predict/row-order.ts';
import { respellMpirunFlags } from '../../src/cli/flags/single-dash.ts';
import { byteSize, duration, fraction, listOf, wholeNumber } from '../../src/cli/flags/values.ts';
import { listInputs, servedFiles, serveInputs } from '../../src/cli/served-files.ts';
import { withoutCsvRows } from '../../src/data/write/csv.ts';
import { scratchFolder } from './command-line.ts';

test("mpirun's flags are respelt, but not a flag's value or a script's arguments", (t) => {
  const command = new Command().option('-n <count>').option('--hostfile <file>').option('--target <column>');
  const respell = (line, isWrapper) => respellMpirunFlags(command, line.split(' '), isWrapper).join(' ');
  t.is(respell('-np 2 -machinefile h script.ts -np 3', true), '-n 2 --hostfile h script.ts -np 3');
  t.is(respell('a.csv -np=2 -hostfile=h --target -np -- -np', false), 'a.csv -n2 --hostfile=h --target -np -- -np');
});

test('flag values are read strictly', (t) => {
  t.deepEqual([byteSize('48M'), byteSize('1.5GiB'), duration('200ms'), duration('2m')], [48 << 20, 3 << 29, 0.2, 120]);
  t.deepEqual(listOf(fraction)('0.1, .5'), [0.1, 0.5]);
  const bad = [
    [byteSize, '512'],
    [duration, 'soon'],
    [fraction, '30'],
    [wholeNumber(0), ''],
    [wholeNumber(1), '0x10'],
  ];
  for (const [parse, text] of bad) t.throws(() => parse(text), { message: /^Give / });
});

function collector() {
  const pieces = [];
  const order = new RowOrder(async (text, skipped) => void pieces.push(Buffer.from(withoutCsvRows(text, skipped))));
  const lines = (from, to) => Array.from({ length: to - from }, (_, i) => `"row\n${from + i}"\n`).join('');
  const add = (from, to) => order.add({ firstRow: from, rowCount: to - from, bytes: Buffer.from(lines(from, to)) });
  return { order, lines, add, written: () => Buffer.concat(pieces).toString() };
}

const shuffledRuns = fc.uniqueArray(fc.integer({ min: 1, max: 49 })).chain((cuts) => {
  const edges = [0, ...cuts.sort((a, b) => a - b), 50];
  const runs = edges.slice(1).map((to, i) => [edges[i], to]);
  return fc.shuffledSubarray(runs, { minLength: runs.length });
});

test('rows come out once and in order, however they arrive, also after a restart on other ranks', async (t) => {
  const holds = async (lost, reached, runs) => {
    const { order, lines, add, written } = collector();
    await Promise.all([...lost.slice(0, reached), ...runs].map(([from, to]) => add(from, to)));
    t.is(await order.finish(), undefined);
    t.is(written(), lines(0, 50));
  };
  await fc.assert(fc.asyncProperty(shuffledRuns, fc.nat(8), shuffledRuns, holds), { seed: 1 });
});

test('a gap in the rows is noticed', async (t) => {
  const { order, add } = collector();
  await Promise.all([add(0, 3), add(4, 6)]);
  t.is(await order.finish(), 3);
});

test('a rank reads its own view of a file, and any range of one that it does not see', async (t) => {
  const path = join(scratchFolder(t), 'data.bin');
  const bytes = Uint8Array.from({ length: 5000 }, (_, i) => (i * 31) % 251);
  writeFileSync(path, bytes);
  const inputs = await listInputs([path]);
  const serve = serveInputs(inputs);
  let calls = 0;
  const access = servedFiles(inputs, (range) => {
    calls++;
    return serve(range);
  });
  const [entry] = await access.list([path]);
  const own = await access.open(entry);
  t.is(await own.read(new Uint8Array(10), 0), 10);
  own.close();
  t.is(calls, 0);

  // To the rank, the file at this path is now a stale copy.
  const reads = fc.array(fc.tuple(fc.option(fc.nat(5100), { freq: 2 }), fc.nat(900)));
  const holds = async (ranges) => {
    const file = await access.open({ ...entry, mtimeMs: entry.mtimeMs + 1000 });
    let position = 0;
    for (const [jump, length] of ranges) {
      position = jump ?? position;
      const target = new Uint8Array(length);
      const count = await file.read(target, position);
      t.deepEqual(target.subarray(0, count), bytes.subarray(position, position + length));
      position += count;
    }
  };
  await fc.assert(fc.asyncProperty(reads, holds), { seed: 1, numRuns: 30 });
  t.true(calls > 0);
});

test("the launcher serves only the job's inputs", async (t) => {
  const folder = scratchFolder(t);
  for (const name of ['input.csv', 'other.csv']) writeFileSync(join(folder, name), 'a\n1\n');
  const serve = serveInputs(await listInputs([join(folder, 'input.csv')]));
  await t.throwsAsync(serve({ path: join(folder, 'other.csv'), position: 0, length: 4 }), { message: /not an input/ });
});
