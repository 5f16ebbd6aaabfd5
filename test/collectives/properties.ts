// What every collective must do, on any transport. Expected values come from plain loops over all ranks' data.
import fc from 'fast-check';
import { uniformAt } from '../../src/linalg/random.ts';

const ALWAYS = [{ ranks: 1, bytes: 0 }];
export const ALGORITHMS = { short: { bcast: [], allreduce: [] }, long: { bcast: ALWAYS, allreduce: ALWAYS } };
const PLAIN = { sum: (a, b) => a + b, prod: (a, b) => a * b, min: Math.min, max: Math.max };
const concat = (a, b) => a + b;
export const range = (length) => Array.from({ length }, (_, i) => i);

export function jobs(size) {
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

/** By title, a function of a communicator and a job that gives pairs of what a rank got and what it should have. */
export const PROPERTIES = {};

function holds(title, body) {
  PROPERTIES[title] = (comm, job) => {
    const { length, op, type, seed } = job;
    const dataOf = (rank) => type.from(range(length), (i) => 1 + Math.floor(4 * uniformAt(seed + rank, i)));
    const upTo = (count) =>
      range(count)
        .map(dataOf)
        .reduce((a, b) => a.map((x, i) => PLAIN[op](x, b[i])));
    return body(comm, { ...job, dataOf, upTo, ranks: range(comm.size) });
  };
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
