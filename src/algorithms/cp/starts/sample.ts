// A small problem on which to compare starts: a sample of a large tensor, in the same blocks on the same ranks.
//
// It takes whole rows of the stationary mode, so that each has all of its evidence, and the other modes' factors can be
// carried over. A heavy row, in which a component may live alone, is likelier to be taken and is then thinned. Every
// count has the same expected weight in the sample, and what is drawn depends on the seed and the coordinates alone.

import { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import { LocalBlocks, newEntries } from '../distribute/local-blocks.ts';
import { copyOnHeap } from '../kernels/factors.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import { Problem } from '../objective/problem.ts';
import { FactorSpace } from '../schedule/factors.ts';
import { QUARTERS } from '../schedule/layout.ts';
import { Ring } from '../schedule/ring.ts';

const kernels = kernelsOf('sample', 'addByPlace', 'drawNonzeros', 'drawPlaces');

/** A sample has so many nonzeros for each entry of the moving modes' factors, and a thinned row for each of its own. */
const NONZEROS_PER_UNKNOWN = 10;
const MIN_NONZEROS = 2 ** 16;
/** A larger sample would save too little. */
const MAX_SHARE = 1 / 3;
/** Nonzeros are drawn from this many at a time. */
const RUN = 2 ** 17;
/** Sets the sample's draws distance from those of the starts, which are numbered from 0. */
const PURPOSE = 2 ** 31;

/** The share of a problem's nonzeros that a sample would take, or undefined if it is too small to need one. */
export function sampleShare({ tensor, factors }: Problem): number | undefined {
  const { shape, schedule } = tensor.layout;
  const unknowns = schedule.moving.reduce((sum, mode) => sum + shape[mode] * factors.components, 0);
  const share = Math.max(MIN_NONZEROS, NONZEROS_PER_UNKNOWN * unknowns) / tensor.totals.nonzeros;
  return share <= MAX_SHARE ? share : undefined;
}

interface DrawnRows {
  /** For each of this rank's places in the stationary mode, its place in the sample, or −1. */
  newPlaces: Int32Array;
  /** By place in the sample: the row, and the share of its nonzeros to keep. */
  rows: Int32Array;
  thinnings: Float64Array;
}

function drawRows({ tensor, factors }: Problem, share: number, seed: number, space: Workspace): DrawnRows {
  const { layout, blocks, totals } = tensor;
  const { stationary } = layout.schedule;
  const ownedRows = layout.ownedRows[stationary];
  const masses = space.allocate(Float64Array, ownedRows.length);
  for (const id of blocks.ids()) {
    for (const { rows, values } of blocks.between(id))
      kernels.addByPlace(rows, values, values.length, layout.shape.length, stationary, masses);
  }
  const enough = (NONZEROS_PER_UNKNOWN * factors.components * totals.mass) / totals.nonzeros;
  const newPlaces = space.allocate(Int32Array, ownedRows.length);
  const rows = space.allocate(Int32Array, ownedRows.length);
  const thinnings = space.allocate(Float64Array, ownedRows.length);
  const rule = [space.copy(ownedRows), masses, masses.length, seed, share, enough];
  const taken = kernels.drawPlaces(...rule, newPlaces, rows, thinnings);
  return { newPlaces, rows: rows.slice(0, taken), thinnings };
}

function drawBlocks({ tensor }: Problem, drawn: DrawnRows, seed: number, sample: LocalBlocks, space: Workspace): void {
  const { layout, blocks, totals } = tensor;
  const { schedule, slicings, rank } = layout;
  const modes = slicings.length;
  const rowLists = slicings.map((slicing, mode) =>
    Array.from({ length: layout.slices }, (_, slice) =>
      mode === schedule.stationary && slice !== rank ? 0 : space.copy(slicing.rowsOf(slice)).byteOffset,
    ),
  );
  const lists = space.allocate(Uint32Array, modes);
  const rule = [schedule.stationary, drawn.newPlaces, drawn.thinnings, lists, seed, totals.mass / totals.nonzeros];
  const keptRows = space.allocate(Int32Array, RUN * modes);
  const keptValues = space.allocate(Float64Array, RUN);
  for (const id of blocks.ids()) {
    lists.set(schedule.block(Math.floor(id / QUARTERS), rank).map((slice, mode) => rowLists[mode][slice]));
    for (const { rows, values } of blocks.between(id)) {
      for (let at = 0; at < values.length; at += RUN) {
        const run = [rows.subarray(at * modes), values.subarray(at), Math.min(RUN, values.length - at)];
        const count = kernels.drawNonzeros(...run, modes, ...rule, keptRows, keptValues);
        if (count === 0) continue;
        const entries = newEntries(count, modes);
        copyOnHeap(entries.rows, keptRows.subarray(0, count * modes));
        copyOnHeap(entries.values, keptValues.subarray(0, count));
        sample.adopt(id, entries);
      }
    }
  }
}

/** Does `work` on the problem of fitting a sample, and frees what that took. */
export async function withSample<T>(
  whole: Problem,
  share: number,
  seed: number,
  work: (sample: Problem) => Promise<T>,
): Promise<T> {
  const { comm, layout, components } = whole.factors;
  const { stationary } = layout.schedule;
  const blocks = new LocalBlocks(whole.tensor.blocks.budget);
  const space = new Workspace();
  try {
    const drawn = drawRows(whole, share, deriveSeed(seed, PURPOSE), space);
    drawBlocks(whole, drawn, deriveSeed(seed, PURPOSE + 1), blocks, space);
    space.release();
    // The rows are numbered afresh, in their order in the tensor, so that a saved factor is as small as the sample.
    const taken = Int32Array.from((await comm.allgather(drawn.rows)).flatMap((rows) => Array.from(rows))).sort();
    const numbers = new Map(Array.from(taken, (row, number) => [row, number]));
    const ownedRows = layout.ownedRows.with(
      stationary,
      drawn.rows.map((row) => numbers.get(row) as number),
    );
    const factors = new FactorSpace(
      comm,
      layout,
      components,
      space,
      layout.shape.with(stationary, taken.length),
      ownedRows,
    );
    const tensor = { layout, blocks, totals: await blocks.totals(comm) };
    return await work(new Problem(tensor, factors, await Ring.ofNonzeros(factors, blocks.ids()), whole.loss));
  } finally {
    space.release();
    blocks.release();
  }
}
