import test from 'ava';
import fc from 'fast-check';
import ndarray from 'ndarray';
import { ANY_SOURCE, ANY_TAG, PROC_NULL } from '../../src/communicator.ts';
import { runInProcess } from '../../src/runtime/in-process.ts';

async function roundTrip(value) {
  const [, received] = await runInProcess(2, (comm) => (comm.rank === 0 ? comm.send(value, 1) : comm.recv(0)));
  return received;
}

test('whatever structuredClone takes arrives equal', async (t) => {
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
  });
  await fc.assert(
    fc.asyncProperty(anything, async (value) => void t.deepEqual(await roundTrip(value), structuredClone(value))),
    { seed: 1, numRuns: 200 },
  );
});

test('a view arrives as just its own elements, at any size and depth', async (t) => {
  for (const length of [0, 3, 5000]) {
    const view = Float64Array.from({ length: length + 9 }, (_, i) => i).subarray(4, 4 + length);
    const [bare, { nested }] = [await roundTrip(view), await roundTrip({ nested: view })];
    for (const received of [bare, nested]) {
      t.deepEqual(received, view.slice());
      t.is(received.buffer.byteLength, 8 * length);
    }
  }
});

test('Buffers, DataViews and ndarrays keep their class', async (t) => {
  const matrix = ndarray(Int32Array.of(1, 2, 3, 4, 5, 6), [2, 3]).step(1, -1);
  const inner = await roundTrip({
    list: [matrix],
    bytes: Buffer.from('ab'),
    view: new DataView(Uint8Array.of(7).buffer),
  });
  for (const received of [await roundTrip(matrix), inner.list[0]]) {
    t.deepEqual([received.dtype, received.shape, received.get(0, 0), received.get(1, 2)], ['int32', [2, 3], 3, 4]);
  }
  t.deepEqual(
    [inner.bytes.toString(), inner.view.getUint8(0), (await roundTrip(Buffer.from('c'))).toString()],
    ['ab', 7, 'c'],
  );
});

test('receives match messages as a plain list would', async (t) => {
  const plan = fc.record({
    tags: fc.array(fc.nat(2)),
    wanted: fc.array(fc.integer({ min: ANY_TAG, max: 2 })),
    postFirst: fc.boolean(),
  });
  const property = fc.asyncProperty(plan, async ({ tags, wanted, postFirst }) => {
    const waiting = [...tags.keys()];
    const expected = wanted.flatMap((tag) => {
      const at = waiting.findIndex((index) => tag === ANY_TAG || tags[index] === tag);
      return at < 0 ? [] : { tag, index: waiting.splice(at, 1)[0] };
    });
    const body = async (comm) => {
      const send = () => Promise.all(tags.map((tag, index) => comm.send(index, 0, { tag })));
      if (!postFirst) await send();
      const received = Promise.all(expected.map(({ tag }, i) => comm.recv(i % 2 ? ANY_SOURCE : 0, { tag })));
      if (postFirst) await send();
      return received;
    };
    t.deepEqual(await runInProcess(1, body, { onWarning() {} }), [expected.map(({ index }) => index)]);
  });
  await fc.assert(property, { seed: 2, numRuns: 300 });
});

test('probe describes a message without taking it, and recvInto fills the start of a buffer', async (t) => {
  await runInProcess(2, async (comm) => {
    if (comm.rank === 1) return comm.send(Int32Array.of(7, 8), 0, { tag: await comm.recv(0) });
    t.is(await comm.tryProbe(1, { tag: ANY_TAG }), undefined);
    await comm.send(5, 1);
    const info = { source: 1, tag: 5, bytes: 8, length: 2 };
    t.deepEqual(await comm.probe(ANY_SOURCE, { tag: ANY_TAG }), info);
    t.deepEqual(await comm.tryProbe(1, { tag: 5 }), info);
    const buffer = Int32Array.of(1, 1, 1);
    t.deepEqual(await comm.recvInto(buffer, 1, { tag: 5 }), info);
    t.deepEqual(buffer, Int32Array.of(7, 8, 1));
  });
});

test('a grid places ranks last axis fastest, and wraps only where asked', async (t) => {
  const results = await runInProcess(6, async (comm) => {
    const grid = await comm.cartesian([0, 0], { periodic: [false, true] });
    const column = await grid.along(0);
    const { source, dest } = grid.neighbors(0);
    return [
      grid.shape,
      grid.coordinates,
      grid.neighbors(1),
      dest,
      await grid.sendrecv(comm.rank, dest, source),
      await column.allgather(comm.rank),
    ];
  });
  t.deepEqual(results[0], [[3, 2], [0, 0], { source: 1, dest: 1 }, 2, undefined, [0, 2, 4]]);
  t.deepEqual(results[5], [[3, 2], [2, 1], { source: 4, dest: 4 }, PROC_NULL, 3, [1, 3, 5]]);
});

const MISUSES = {
  'destination must be a rank from 0 to 0, not 1': (comm) => comm.send(1, 1),
  'root must be a rank': (comm) => comm.bcast(1, 0.5),
  'tag must be a whole number': (comm) => comm.send(1, 0, { tag: -1 }),
  'tag as an option: { tag: 3 }': (comm) => comm.recv(0, 3),
  'unknown operation "mean"': (comm) => comm.allreduce(1, 'mean'),
  'not a value of type string': (comm) => comm.allreduce('1', 'sum'),
  'only what structuredClone takes': (comm) => comm.allgather(() => 1),
  'one part for each of the 1 ranks, but it has 2': (comm) => comm.scatter([1, 2], 0),
  'do not fill a grid of shape [2, 0]': (comm) => comm.cartesian([2, 0]),
  'Int8Array(2), which does not fit the receiving Int8Array(1)': (comm) =>
    Promise.all([comm.recvInto(new Int8Array(1), 0), comm.send(new Int8Array(2), 0)]),
};
for (const [text, misuse] of Object.entries(MISUSES)) {
  test(`a misuse is named: ${text}`, async (t) => {
    const error = await t.throwsAsync(runInProcess(1, misuse), { name: 'RankwiseError' });
    t.true(error.message.includes(text), error.message);
  });
}
