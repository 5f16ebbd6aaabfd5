import test from 'ava';
import fc from 'fast-check';
import { plant, shareOf } from '../../../../bench/races/cp-planted.ts';
import { fitCp } from '../../../../src/algorithms/cp/fit.ts';
import { withProblem } from '../../../../src/algorithms/cp/objective/with-problem.ts';
import { Layout } from '../../../../src/algorithms/cp/schedule/layout.ts';
import { Rotation } from '../../../../src/algorithms/cp/schedule/rotation.ts';
import { binCount, Slicing } from '../../../../src/algorithms/cp/schedule/slicing.ts';
import { ringSize, Schedule } from '../../../../src/algorithms/cp/schedule/strata.ts';
import { bytesIn } from '../../../../src/comm/envelope.ts';
import { runInProcess, simulate } from '../../../../src/runtime/in-process.ts';
import { cellsOf, inputOf, tensorOf } from '../tensors.ts';

const shapes = fc.array(fc.integer({ min: 1, max: 7 }), { minLength: 2, maxLength: 4 });
const rings = fc.integer({ min: 1, max: 5 });
const upTo = (n) => [...Array(n).keys()];
const evenLayout = (shape, d, rank, halved) =>
  new Layout(
    shape,
    shape.map((size) => Array(size).fill(1)),
    d,
    rank,
    halved,
  );

function gateway() {
  let resolve: (value?: unknown) => void;
  const promise = new Promise((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}

test('an epoch has each block once, and no two blocks of a stratum share a slice', (t) => {
  const property = fc.property(shapes, rings, (shape, d) => {
    const schedule = new Schedule(shape, d);
    const seen = new Set();
    for (const stratum of upTo(schedule.strata)) {
      const blocks = upTo(d).map((rank) => schedule.block(stratum, rank));
      for (const mode of shape.keys()) t.is(new Set(blocks.map((block) => block[mode])).size, d);
      for (const block of blocks) seen.add(`${block}`);
    }
    t.is(schedule.strata * d, d ** shape.length);
    t.is(seen.size, d ** shape.length);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test("each step moves one mode's slices one place, and never the largest mode's", (t) => {
  const property = fc.property(shapes, fc.integer({ min: 2, max: 5 }), (shape, d) => {
    const schedule = new Schedule(shape, d);
    t.is(shape[schedule.stationary], Math.max(...shape));
    for (const stratum of upTo(schedule.strata)) {
      const [now, next] = [schedule.offsets(stratum), schedule.offsets((stratum + 1) % schedule.strata)];
      const moves = now.map((offset, mode) => (next[mode] - offset + d) % d);
      t.is(
        `${moves}`,
        `${shape.map((_, mode) => +(mode === schedule.leaving(stratum) && mode !== schedule.stationary))}`,
      );
      t.true(moves.includes(1));
    }
  });
  fc.assert(property, { seed: 2, numRuns: 40 });
});

test('a epoch meets every cell once, with the right rows in place, and brings each slice stationary', async (t) => {
  const property = fc.asyncProperty(shapes, fc.integer({ min: 1, max: 4 }), fc.boolean(), async (shape, d, halved) => {
    const met: string[] = [];
    await runInProcess(d, async (comm) => {
      const layout = evenLayout(shape, d, comm.rank, halved);
      const payload = layout.slicings.map(({ capacity }) => new Float64Array(capacity));
      for (const [mode, rows] of layout.ownedRows.entries()) payload[mode].set(rows);
      await new Rotation(comm, layout, 1).epoch([payload], async ({ spans }) => {
        for (const cell of cellsOf(spans.map(({ from, to }) => to - from))) {
          met.push(`${cell.map((place, mode) => payload[mode][spans[mode].from + place])}`);
        }
      });
      t.true(layout.ownedRows.every((rows, mode) => rows.every((row, place) => payload[mode][place] === row)));
    });
    t.deepEqual(met.sort(), cellsOf(shape).map(String).sort());
  });
  await fc.assert(property, { seed: 3, numRuns: 25 });
});

test('a rank goes on computing while the half that it has finished is held up on the way', async (t) => {
  const worked = [0, 0, 0];
  const { promise: gate, resolve: open } = gateway();
  const job = simulate(
    3,
    (comm) =>
      new Rotation(comm, evenLayout([12, 12, 12], 3, comm.rank, true), 1).epoch([], async () => {
        // The first block has four blocks, and its first half leaves after two.
        if (++worked[comm.rank] === 4 && worked.every((count) => count === 4)) open();
      }),
    { onMessage: () => gate },
  );
  await t.notThrowsAsync(job);
});

test("EM's rank works on a block while that step's message is held up on the way", async (t) => {
  const tensor = tensorOf(
    [6, 6, 6],
    cellsOf([6, 6, 6]).map((cell) => [...cell, 1]),
  );
  const { promise: gate, resolve: open } = gateway();
  let [inEpoch, worked, held] = [false, 0, 0];
  const epoch = async ({ ring, factors, mttkrp }) => {
    await factors.comm.barrier();
    inEpoch = true;
    const work = async () => void (++worked === 3 && open(held));
    await ring.epoch([{ point: factors.allocate(), mttkrp }], work, async () => {});
  };
  await simulate(
    3,
    (comm) => withProblem(comm, inputOf(shareOf(tensor, comm)), { components: 2, loss: 'poisson' }, epoch),
    {
      onMessage: (_source, _dest, envelope) => (inEpoch && bytesIn(envelope) >= 32 && ++held ? gate : undefined),
    },
  );
  t.is(await gate, 3);
});

test('slices hold each row once, and are balanced by nonzeros on skewed data', (t) => {
  const size = 10_000;
  const byBin = new Float64Array(binCount(size));
  for (const row of upTo(size)) byBin[row % byBin.length] += Math.ceil(1e5 / (row + 20));
  const slicing = new Slicing(size, byBin, 7);
  const rows = upTo(7).flatMap((slice) => [...slicing.rowsOf(slice)]);
  t.is(`${rows.sort((a, b) => a - b)}`, `${upTo(size)}`);
  t.true(Math.max(...slicing.loads) < 1.02 * Math.min(...slicing.loads));
});

test('the ring shrinks only where more ranks would add little but strata', (t) => {
  const ring = (ranks, shape, nonzeros, more) =>
    ringSize(ranks, shape, { nonzeros, components: 10, holders: 1, ...more });
  const shape = [1e6, 1e3, 1e3];
  t.is(ring(64, shape, 2e9), 64);
  // 29³ blocks of 1e8 nonzeros have 4,100 each, and 30³ have 3,700.
  t.is(ring(64, shape, 1e8), 29);
  t.is(ring(64, shape, 1e8, { components: 200 }), 64);
  t.is(ring(64, shape, 1e8, { holders: 40 }), 40);
  t.is(ring(5, [2, 2, 3, 3], 8), 3);
  t.is(ring(64, Array(9).fill(100), 1000, { holders: 64 }), 2);
});

/** The messages of one more iteration. */
async function trafficOf(tensor, ranks, options) {
  const run = async (maxIterations) => {
    const sent = [];
    const fit = (comm) => fitCp(comm, shareOf(tensor, comm), { ...options, starts: 1, tolerance: 0, maxIterations });
    await simulate(ranks, fit, {
      onMessage: (source, dest, envelope) => void sent.push({ source, dest, bytes: bytesIn(envelope) }),
    });
    return sent;
  };
  const [fewer, more] = [await run(1), await run(2)];
  return (chosen) => more.filter(chosen).length - fewer.filter(chosen).length;
}

// Of the 17 steps of EM's ring on 4 ranks, two have nothing to send. SGD makes a epoch of 16 steps as well.
for (const [solver, messages] of [
  ['em', 15],
  ['sgd', 16 + 15],
] as const) {
  test(`${solver} sends slices only to the neighbour, and nothing else that grows with the factors`, async (t) => {
    const tensor = plant({ shape: [900, 400, 500], weights: [1, 1], nonzeros: 4000, spread: 0.5, seed: 1 });
    const count = await trafficOf(tensor, 4, { components: 2, solver });
    t.is(
      count(({ bytes }) => bytes > 500),
      4 * messages,
    );
    t.is(
      count(({ bytes, source, dest }) => bytes > 500 && dest !== (source + 3) % 4),
      0,
    );
  });
}

test('EM skips strata with no nonzeros', async (t) => {
  const diagonal = tensorOf(
    [400, 400, 400],
    upTo(400).map((i) => [i, i, i, 1]),
  );
  const count = await trafficOf(diagonal, 4, { components: 2 });
  t.is(
    count(({ bytes }) => bytes > 500),
    0,
  );
});
