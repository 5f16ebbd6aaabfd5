// Every algorithm goes through the same properties, at 1 to 10 ranks, on any spread of hosts, with messages
// delayed at random. Expected values come from plain loops over all ranks' data.
import test from 'ava';
import fc from 'fast-check';
import ndarray from 'ndarray';
import { uniformAt } from '../../src/linalg/random.ts';
import { simulate } from '../../src/runtime/in-process.ts';

const ALWAYS = [{ ranks: 1, bytes: 0 }];
const ALGORITHMS = { short: { bcast: [], allreduce: [] }, long: { bcast: ALWAYS, allreduce: ALWAYS } };
const PLAIN = { sum: (a, b) => a + b, prod: (a, b) => a * b, min: Math.min, max: Math.max };
const concat = (a, b) => a + b;
const range = (length) => Array.from({ length }, (_, i) => i);

function jobs(size) {
  return fc.record({
    hosts: fc.oneof(
      fc.constant(range(size).map(() => 0)),
      fc.integer({ min: 1, max: 4 }).map((each) => range(size).map((rank) => Math.floor(rank / each))),
      fc.array(fc.nat(2), { minLength: size, maxLength: size }),
    ),
    root: fc.nat(size - 1),
    length: fc.oneof({ weight: 7, arbitrary: fc.nat(12) }, fc.constant(1100)),
    op: fc.constantFrom('sum', 'prod', 'min', 'max'),
    type: fc.constantFrom(Float64Array, Float32Array, Int32Array),
    seed: fc.nat(),
  });
}

/** `body(comm, job)` gives pairs of what a rank got and what it should have. */
function holds(title, body) {
  for (const [name, crossovers] of Object.entries(ALGORITHMS)) {
    test(`${title} (${name}-message algorithms)`, async (t) => {
      for (let size = 1; size <= 10; size++) {
        const property = fc.asyncProperty(jobs(size), async (job) => {
          const { hosts, length, op, type, seed } = job;
          let messages = 0;
          const onMessage = () => uniformAt(seed, messages++) < 0.3 && new Promise(setImmediate);
          const dataOf = (rank) => type.from(range(length), (i) => 1 + Math.floor(4 * uniformAt(seed + rank, i)));
          const upTo = (count) =>
            range(count)
              .map(dataOf)
              .reduce((a, b) => a.map((x, i) => PLAIN[op](x, b[i])));
          const ranks = range(size);
          const run = (comm) => body(comm, { ...job, dataOf, upTo, ranks });
          const results = await simulate(size, run, { hosts, crossovers, onMessage, onWarning: t.fail });
          for (const [got, expected] of results.flat()) t.deepEqual(got, expected);
        });
        await fc.assert(property, { seed: size, numRuns: 8 });
      }
    });
  }
}

holds('bcast gives every rank the root’s value', async (comm, { root, dataOf }) => {
  const value = { name: 'x', arrays: [dataOf(root), dataOf(root + 1)] };
  return [
    [await comm.bcast(dataOf(comm.rank), root), dataOf(root)],
    [await comm.bcast(comm.rank === root ? value : undefined, root), value],
    [await comm.bcastInto(dataOf(comm.rank), root), dataOf(root)],
  ];
});

holds('allreduce combines all ranks and leaves its input alone', async (comm, { op, dataOf, upTo }) => {
  const [input, buffer] = [dataOf(comm.rank), dataOf(comm.rank)];
  const result = await comm.allreduce(input, op);
  await comm.allreduceInto(buffer, op);
  return [
    [result, upTo(comm.size)],
    [buffer, upTo(comm.size)],
    [input, dataOf(comm.rank)],
  ];
});

holds('reduce gives the result to the root alone', async (comm, { op, root, dataOf, upTo }) => {
  const isRoot = comm.rank === root;
  const buffer = dataOf(comm.rank);
  const result = await comm.reduce(buffer, op, root);
  await comm.reduceInto(buffer, op, root);
  return [
    [result, isRoot ? upTo(comm.size) : undefined],
    [buffer, isRoot ? upTo(comm.size) : dataOf(comm.rank)],
  ];
});

holds('scans combine the ranks below', async (comm, { op, dataOf, upTo }) => [
  [await comm.scan(dataOf(comm.rank), op), upTo(comm.rank + 1)],
  [await comm.exscan(dataOf(comm.rank), op), comm.rank === 0 ? undefined : upTo(comm.rank)],
]);

holds('a function is applied in rank order', async (comm, { root, ranks }) => {
  const mine = `${comm.rank}`;
  return [
    [await comm.allreduce(mine, concat), ranks.join('')],
    [await comm.reduce(mine, concat, root), comm.rank === root ? ranks.join('') : undefined],
    [await comm.scan(mine, concat), ranks.slice(0, comm.rank + 1).join('')],
    [
      await comm.reduceScatter(
        ranks.map((to) => `${mine}>${to} `),
        concat,
      ),
      ranks.map((from) => `${from}>${mine} `).join(''),
    ],
  ];
});

holds('ragged parts reach their ranks', async (comm, { root, ranks, dataOf }) => {
  const { rank, size } = comm;
  const part = (owner) => dataOf(owner).slice(owner);
  return [
    [await comm.gather(part(rank), root), rank === root ? ranks.map(part) : undefined],
    [await comm.allgather(part(rank)), ranks.map(part)],
    [await comm.scatter(rank === root ? ranks.map(part) : undefined, root), part(rank)],
    [await comm.alltoall(ranks.map((to) => [[rank], part(to)])), ranks.map((from) => [[from], part(rank)])],
    [await comm.reduceScatter(ranks.map(part), 'sum'), part(rank).map((value) => value * size)],
    [await comm.shift(part(rank), -root), part((rank + root) % size)],
  ];
});

holds('collectives in flight together keep their data apart', async (comm, { op, root, ranks, dataOf, upTo }) => {
  const data = dataOf(comm.rank);
  const started = [comm.allreduce(data, op), comm.bcast(data, root), comm.allgather(data), comm.barrier()];
  data.fill(-1);
  const [total, shared, all] = await Promise.all(started);
  return [
    [total, upTo(comm.size)],
    [shared, comm.rank === root ? data : dataOf(root)],
    [all, ranks.map(dataOf)],
  ];
});

holds('split makes communicators that work apart', async (comm, { root, ranks }) => {
  const colorOf = (rank) => rank % (root + 1);
  const part = await comm.split(colorOf(comm.rank), -comm.rank);
  const members = ranks.filter((rank) => colorOf(rank) === colorOf(comm.rank)).reverse();
  const [inner, outer] = await Promise.all([part.allreduce(`${comm.rank}`, concat), comm.allreduce(1, 'sum')]);
  return [
    [inner, members.join('')],
    [outer, comm.size],
    [part.rank, members.indexOf(comm.rank)],
  ];
});

test('a sum has the same bits on every rank and by either algorithm', async (t) => {
  for (let size = 2; size <= 10; size++) {
    const sum = (comm) =>
      comm.allreduce(
        Float64Array.from(range(37), (i) => 10 ** (16 * uniformAt(comm.rank, i))),
        'sum',
      );
    const runs = await Promise.all(Object.values(ALGORITHMS).map((crossovers) => simulate(size, sum, { crossovers })));
    for (const result of runs.flat()) t.deepEqual(result, runs[0][0]);
  }
});

test('no rank leaves a barrier before the last has come', async (t) => {
  for (let size = 2; size <= 10; size++) {
    let arrived = 0;
    const seen = await simulate(size, async (comm) => {
      for (let i = 0; i < (comm.rank * 7) % size; i++) await new Promise(setImmediate);
      arrived++;
      await comm.barrier();
      return arrived;
    });
    t.deepEqual(seen, new Array(size).fill(size));
  }
});

test('named operations take numbers, bigints, plain arrays and strided ndarrays', async (t) => {
  const [result] = await simulate(3, async (comm) => {
    const matrix = await comm.allreduce(ndarray(Float64Array.of(1, 2, 3, 4, 5, 6), [2, 3]).transpose(1, 0), 'sum');
    return [
      await comm.allreduce(comm.rank === 1 ? Number.NaN : 1, 'min'),
      await comm.allreduce(2n ** 70n, 'sum'),
      await comm.allreduce(BigInt64Array.of(BigInt(comm.rank)), 'max'),
      await comm.allreduce([1, comm.rank], 'sum'),
      await comm.allreduce(Int32Array.of(2 ** 31 - 1), 'prod'),
      [matrix.shape, matrix.get(2, 0), matrix.get(0, 1)],
    ];
  });
  t.deepEqual(result, [
    Number.NaN,
    3n * 2n ** 70n,
    BigInt64Array.of(2n),
    [3, 3],
    Int32Array.of(2 ** 31 - 1),
    [[3, 2], 9, 12],
  ]);
});

test('across hosts, each host’s data crosses the network once', async (t) => {
  const hosts = [0, 1, 0, 1, 0, 1, 0, 1];
  let crossings = 0;
  const onMessage = (from, to) => {
    if (hosts[from] !== hosts[to]) crossings++;
  };
  await simulate(8, (comm) => comm.allreduce(1, 'sum'), { hosts, onMessage });
  t.is(crossings, 2);
});

test('the long-message algorithms send under twice the data from any rank', async (t) => {
  const sent = (call) =>
    simulate(8, (comm) => call(comm, new Float64Array(8000)).then(() => comm.bytesSent), {
      crossovers: ALGORITHMS.long,
    });
  t.is(Math.max(...(await sent((comm, data) => comm.allreduceInto(data, 'sum')))), 2 * 56_000);
  t.is(Math.max(...(await sent((comm, data) => comm.bcastInto(data, 0)))), 2 * 56_000);
});

test('reduceScatter sends each part once, in lg p messages', async (t) => {
  const sent = range(13).map(() => 0);
  const results = await simulate(
    13,
    async (comm) => {
      const parts = range(13).map((to) => new Float64Array(1000 + to).fill(comm.rank * to));
      return [await comm.reduceScatter(parts, 'sum'), comm.bytesSent];
    },
    { onMessage: (from) => sent[from]++ },
  );
  t.deepEqual(new Set(sent), new Set([4]));
  for (const [rank, [total, bytes]] of results.entries()) {
    t.deepEqual(total, new Float64Array(1000 + rank).fill(78 * rank));
    t.true(bytes < 13 * 8000);
  }
});
