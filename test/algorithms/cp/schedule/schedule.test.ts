import test from 'ava';
import fc from 'fast-check';
import { plant, shareOf } from '../../../../bench/races/cp-planted.ts';
import { fitCp } from '../../../../src/algorithms/cp/fit.ts';
import { chooseScheme, ringSize } from '../../../../src/algorithms/cp/schedule/cost-model.ts';
import { Layout } from '../../../../src/algorithms/cp/schedule/layout.ts';
import { Rotation } from '../../../../src/algorithms/cp/schedule/rotation.ts';
import { binCount, Slicing } from '../../../../src/algorithms/cp/schedule/slicing.ts';
import { Schedule } from '../../../../src/algorithms/cp/schedule/strata.ts';
import { bytesIn } from '../../../../src/comm/envelope.ts';
import { runInProcess, simulate } from '../../../../src/runtime/in-process.ts';
import { cellsOf, fitOn, near, onProblem, tensorOf } from '../tensors.ts';

const shapes = fc.array(fc.integer({ min: 1, max: 7 }), { minLength: 2, maxLength: 4 });
const rings = fc.integer({ min: 1, max: 5 });
const upTo = (n) => [...Array(n).keys()];
const evenLayout = (shape, d, rank, halved) =>
  new Layout(
    shape,
    shape.map((size) => Array(size).fill(1)),
    { ring: d, halved },
    rank,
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

test('an epoch meets every cell once, with the right rows in place, and brings each slice back to its owner', async (t) => {
  const property = fc.asyncProperty(shapes, fc.integer({ min: 1, max: 4 }), fc.boolean(), async (shape, d, halved) => {
    const met: string[] = [];
    await runInProcess(d, async (comm) => {
      const layout = evenLayout(shape, d, comm.rank, halved);
      const payload = layout.slicings.map(({ capacity }) => new Float64Array(capacity));
      for (const [mode, rows] of layout.sliceRows.entries()) payload[mode].set(rows);
      await new Rotation(comm, layout, 1).epoch([payload], async ({ spans }) => {
        for (const cell of cellsOf(spans.map(({ from, to }) => to - from))) {
          met.push(`${cell.map((place, mode) => payload[mode][spans[mode].from + place])}`);
        }
      });
      t.true(layout.sliceRows.every((rows, mode) => rows.every((row, place) => payload[mode][place] === row)));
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
  const epoch = async ({ exchange, factors, mttkrp }) => {
    await factors.comm.barrier();
    inEpoch = true;
    const work = async () => void (++worked === 3 && open(held));
    await exchange.epoch([{ point: factors.allocate(), mttkrp }], work, async () => {});
  };
  await simulate(
    3,
    (comm) => onProblem(comm, shareOf(tensor, comm), { components: 2, loss: 'poisson', schedule: 'strata' }, epoch),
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
    ringSize(ranks, { shape, nonzeros, components: 10, budget: 2 ** 31, ...more });
  const shape = [1e6, 1e3, 1e3];
  t.is(ring(64, shape, 2e9), 64);
  // 29³ blocks of 1e8 nonzeros have 4,100 each, and 30³ have 3,700.
  t.is(ring(64, shape, 1e8), 29);
  t.is(ring(64, shape, 1e8, { components: 200 }), 64);
  t.is(ring(64, shape, 1e8, { budget: 2.65e9 / 40 }), 40);
  t.is(ring(5, [2, 2, 3, 3], 8), 3);
  t.is(ring(64, Array(9).fill(100), 1000, { budget: 1 }), 2);
});

/** The messages of one more iteration. */
async function trafficOf(tensor, ranks, options) {
  const run = async (maxIterations) => {
    const sent = [];
    const fit = (comm) =>
      fitCp(comm, shareOf(tensor, comm), { schedule: 'strata', ...options, starts: 1, tolerance: 0, maxIterations });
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

test('the cost model leaves no rank idle, and keeps the strata where their messages hide behind the work', (t) => {
  const scheme = (ranks, shape, nonzeros, isSgd = false) =>
    chooseScheme(
      ranks,
      { shape, nonzeros, components: 10, budget: 2 ** 31, heaviest: shape.map(() => 0) },
      'auto',
      isSgd,
    );
  t.deepEqual(scheme(64, [1e4, 1e4, 1e4], 1e7), { grid: [4, 4, 4] });
  t.deepEqual(scheme(8, [1e6, 100, 100], 1e7), { grid: [8, 1, 1] });
  t.like(scheme(4, [1e6, 1e6], 1e8), { ring: 4 });
  t.like(scheme(8, [1e6, 100, 100], 1e7, true), { ring: 8 });
  const property = fc.property(fc.integer({ min: 1, max: 1024 }), shapes, fc.boolean(), (ranks, shape, isSgd) => {
    const { ring, grid } = scheme(
      ranks,
      shape.map((size) => size ** 5),
      1e6,
      isSgd,
    );
    t.is(ring ?? grid.reduce((product, slices) => product * slices), ranks);
  });
  fc.assert(property, { seed: 4, numRuns: 50 });
});

test('on a grid of 36 ranks, each has a fair part of the work and few partners, and the answer is that of one', async (t) => {
  const tensor = plant({ shape: [300, 200, 250], weights: [1, 1], nonzeros: 9000, spread: 0.5, seed: 1 });
  const options = { components: 2, loss: 'poisson', starts: 1, tolerance: 0, maxIterations: 4 };
  const partners = upTo(36).map(() => new Set());
  const [fit] = await simulate(36, (comm) => fitCp(comm, shareOf(tensor, comm), options), {
    onMessage: (source, dest) => void partners[source].add(dest),
  });
  near(t, fit.kl, (await fitOn(1, tensor, options)).kl, 1e-10);
  t.true(partners.every(({ size }) => size < 28));
  const loads = await runInProcess(36, (comm) =>
    onProblem(
      comm,
      shareOf(tensor, comm),
      options,
      async ({ tensor: { blocks } }) => [...blocks.between(0)][0].values.length,
    ),
  );
  t.true(Math.min(...loads) > 0.7 * 250 && Math.max(...loads) < 1.3 * 250);
});
