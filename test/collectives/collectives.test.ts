// Every algorithm goes through the same properties, at 1 to 10 ranks, on any spread of hosts, with messages
// delayed at random, and then on real processes over each transport.
import test from 'ava';
import fc from 'fast-check';
import ndarray from 'ndarray';
import { LAUNCHED_TRANSPORTS } from '../../src/comm/transport/table.ts';
import { uniformAt } from '../../src/linalg/random.ts';
import { simulate } from '../../src/runtime/in-process.ts';
import { ranks, rankwise } from '../cli/command-line.ts';
import { ALGORITHMS, jobs, PROPERTIES, range } from './properties.ts';

for (const [title, pairsOf] of Object.entries(PROPERTIES)) {
  for (const [name, crossovers] of Object.entries(ALGORITHMS)) {
    test(`${title} (${name}-message algorithms)`, async (t) => {
      for (let size = 1; size <= 10; size++) {
        const property = fc.asyncProperty(jobs(size), async (job) => {
          let messages = 0;
          const onMessage = () => uniformAt(job.seed, messages++) < 0.3 && new Promise(setImmediate);
          const options = { hosts: job.hosts, crossovers, onMessage, onWarning: t.fail };
          const results = await simulate(size, (comm) => pairsOf(comm, job), options);
          for (const [got, expected] of results.flat()) t.deepEqual(got, expected);
        });
        await fc.assert(property, { seed: size, numRuns: 8 });
      }
    });
  }
}

for (const transport of LAUNCHED_TRANSPORTS) {
  for (const size of [2, 5]) {
    test.serial(`all properties hold on ${size} processes over ${transport}`, async (t) => {
      const flags = [...ranks(size), '--transport', transport, '--stats'];
      const { status, stdout, stderr } = await rankwise(import.meta.dirname, ['run', ...flags, 'on-processes.ts']);
      t.is(status, 0, stderr);
      t.true(Number(stdout) > 100);
      t.is(stderr.split('\n').filter((line) => line.endsWith(`  ${transport}`)).length, size);
    });
  }
}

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
