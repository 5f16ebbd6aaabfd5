import test from 'ava';
import fc from 'fast-check';
import { LAUNCHED_TRANSPORTS } from '../../../src/comm/transport/table.ts';
import { uniformAt } from '../../../src/linalg/random.ts';
import { runInProcess, simulate } from '../../../src/runtime/in-process.ts';
import { runBody } from '../script.ts';

const PLAIN = { sum: (a, b) => a + b, prod: (a, b) => a * b, min: Math.min, max: Math.max };
const range = (length) => Array.from({ length }, (_, i) => i);

test('after each fence the arrays are as plain loops make them, however late the messages', async (t) => {
  const write = fc.record({
    origin: fc.nat(),
    target: fc.nat(),
    offset: fc.nat(),
    value: fc.integer({ min: 1, max: 3 }),
  });
  const epoch = fc.record({ op: fc.constantFrom('put', ...Object.keys(PLAIN)), writes: fc.array(write) });
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 6 }),
    fc.array(epoch),
    fc.nat(),
    async (size, epochs, seed) => {
      const expected = range(size).map((rank) => new Float64Array(rank + 2).fill(2));
      const plans = epochs.map(({ op, writes }) => {
        const placed = writes.map(({ origin, target, offset, value }) => ({
          // Puts from different ranks would race.
          origin: (op === 'put' ? (target % size) + 1 : origin) % size,
          target: target % size,
          offset: offset % ((target % size) + 1),
          data: Float64Array.of(value, value + 1),
        }));
        for (const { target, offset, data } of placed) {
          const cells = expected[target].subarray(offset);
          for (const [i, value] of data.entries()) cells[i] = op === 'put' ? value : PLAIN[op](cells[i], value);
        }
        return { op, placed, after: structuredClone(expected) };
      });
      let messages = 0;
      const onMessage = () => uniformAt(seed, messages++) < 0.3 && new Promise(setImmediate);
      const body = async (comm) => {
        const window = await comm.window(new Float64Array(comm.rank + 2).fill(2));
        for (const { op, placed, after } of plans) {
          for (const { target, offset, data } of placed.filter(({ origin }) => origin === comm.rank))
            void (op === 'put' ? window.put(data, target, offset) : window.accumulate(data, target, offset, op));
          await window.fence();
          t.deepEqual(window.array, after[comm.rank]);
          t.deepEqual(await Promise.all(range(size).map((rank) => window.get(rank))), after);
          await window.fence();
        }
        await window.free();
      };
      await simulate(size, body, { onMessage, onWarning: t.fail });
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('a window on a group counts in bigints', async (t) => {
  const tickets = await runInProcess(4, async (comm) => {
    const pair = await comm.split(comm.rank % 2, -comm.rank);
    const window = await pair.window(BigInt64Array.of(2n ** 60n));
    const ticket = await window.fetchAndAdd(1n, 0);
    await window.free();
    return ticket - 2n ** 60n;
  });
  t.deepEqual(tickets.sort(), [0n, 0n, 1n, 1n]);
});

for (const [message, misuse] of [
  [/put of 2 elements from offset 2 does not lie in rank 0's window of 3/, (w) => w.put(new Int32Array(2), 0, 2)],
  [/get of 1 elements from offset -1/, (w) => w.get(0, -1, 1)],
  [/target must be a rank from 0 to 0, not 1/, (w) => w.get(1)],
  [/must be of type Int32Array, not Float64Array/, (w) => w.put(new Float64Array(1), 0)],
  [/must be of type Int32Array, not Array/, (w) => w.accumulate([1], 0)],
  [/accumulate takes 'sum'.* not mean/, (w) => w.accumulate(new Int32Array(1), 0, 0, 'mean')],
  [/takes a number, not a bigint/, (w) => w.fetchAndAdd(1n, 0)],
  [/window has been freed/, (w) => w.free().then(() => w.get(0))],
]) {
  test(`a misuse is named: ${message.source}`, async (t) => {
    const body = async (comm) => misuse(await comm.window(new Int32Array(3)));
    await t.throwsAsync(runInProcess(1, body), { message, code: 'usage' });
  });
}

test('arrays of different types are a mismatch', async (t) => {
  const body = (comm) => comm.window(comm.rank ? new Int32Array(1) : new Float32Array(1));
  await t.throwsAsync(runInProcess(2, body), { message: /window\(Float32Array\).*\n.*window\(Int32Array\)/ });
});

for (const transport of LAUNCHED_TRANSPORTS) {
  const flags = ['--transport', transport];

  test.serial(`a counter gives each ticket once, also from a rank that has returned (${transport})`, async (t) => {
    const body = `
      const others = await comm.split(Math.min(1, comm.rank));
      const counter = await comm.window(new Int32Array(1));
      if (comm.rank === 0) return;
      const tickets = [];
      for (let ticket; (ticket = await counter.fetchAndAdd(1, 0)) < 1000; ) tickets.push(ticket);
      const all = (await others.allgather(tickets)).flat().sort((a, b) => a - b);
      assert.deepEqual(all, Array.from({ length: 1000 }, (_, i) => i));`;
    t.deepEqual(await runBody(t, 3, body, flags), { status: 0, stdout: '', stderr: '' });
  });

  test.serial(`a rank that polls its own window still answers the others (${transport})`, async (t) => {
    const body = `
      const window = await comm.window(new Float64Array(1e6));
      if (comm.rank === 1) await window.put(new Float64Array(1e6).fill(7), 0);
      else while ((await window.get(0, 999_999))[0] !== 7);
      await window.free();`;
    t.deepEqual(await runBody(t, 2, body, flags), { status: 0, stdout: '', stderr: '' });
  });

  test.serial(`a fence that one rank misses is in the deadlock report (${transport})`, async (t) => {
    const body = `const window = await comm.window(new Float64Array(1));
      await window.get(1 - comm.rank);
      await (comm.rank === 0 ? window.fence() : comm.recv(0));`;
    const { stderr } = await runBody(t, 2, body, flags);
    t.regex(
      stderr,
      /deadlock.*\n {2}rank 0: waiting in window.fence\(\) at job.ts:4\n {2}rank 1: waiting in recv .* at job.ts:4\n$/,
    );
  });
}
