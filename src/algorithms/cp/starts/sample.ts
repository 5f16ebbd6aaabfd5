// A small problem on which to compare starts: a sample of a large tensor, in the same blocks on the same ranks.
//
// It takes whole rows of the stationary mode, so that each has all of its evidence, and the other modes' factors can be
// carried over. A heavy row, in which a component may live alone, is likelier to be taken and is then thinned. Every
// count has the same expected weight in the sample, and what is drawn depends on the seed and the coordinates alone.

import { positionsIn } from '../../../linalg/dense/vectors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import { joined } from '../distribute/joined.ts';
import { LocalBlocks, newEntries } from '../distribute/local-blocks.ts';
import { copyOnHeap } from '../kernels/factors.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import type { Problem } from '../objective/problem.ts';
import { withProblem } from '../objective/with-problem.ts';
import { ownedSpan } from '../schedule/layout.ts';

const kernels = kernelsOf('sample', 'addByPlace', 'drawNonzeros', 'drawPlaces');

/** A sample has so many nonzeros for each entry of the moving modes' factors, and a thinned row for each of its own. */
const NONZEROS_PER_UNKNOWN = 10;
const MIN_NONZEROS = 2 ** 16;
/** A larger sample would save too little. */
const MAX_SHARE = 1 / 3;
/** Nonzeros are drawn from this many at a time. */
const RUN = 2 ** 17;
/** Sets the sample's draws apart from those of the starts, which are numbered from 0. */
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

async function drawRows(
  { tensor, factors }: Problem,
  share: number,
  seed: number,
  space: Workspace,
): Promise<DrawnRows> {
  const { layout, blocks, totals } = tensor;
  const { stationary } = layout.schedule;
  const sliceRows = layout.sliceRows[stationary];
  const masses = space.allocate(Float64Array, sliceRows.length);
  for (const id of blocks.ids()) {
    for (const { rows, values } of blocks.between(id))
      kernels.addByPlace(rows, values, values.length, layout.shape.length, stationary, masses);
  }
  await tensor.layers[stationary].allreduceInto(masses, 'sum');
  const enough = (NONZEROS_PER_UNKNOWN * factors.components * totals.mass) / totals.nonzeros;
  const newPlaces = space.allocate(Int32Array, sliceRows.length);
  const rows = space.allocate(Int32Array, sliceRows.length);
  const thinnings = space.allocate(Float64Array, sliceRows.length);
  const rule = [space.copy(sliceRows), masses, masses.length, seed, share, enough];
  const taken = kernels.drawPlaces(...rule, newPlaces, rows, thinnings);
  return { newPlaces, rows: rows.slice(0, taken), thinnings };
}

function drawBlocks({ tensor }: Problem, drawn: DrawnRows, seed: number, sample: LocalBlocks, space: Workspace): void {
  const { layout, blocks, totals } = tensor;
  const { schedule, slicings } = layout;
  const modes = slicings.length;
  const rowLists = slicings.map((): number[] => []);
  const lists = space.allocate(Uint32Array, modes);
  const rule = [schedule.stationary, drawn.newPlaces, drawn.thinnings, lists, seed, totals.mass / totals.nonzeros];
  const keptRows = space.allocate(Int32Array, RUN * modes);
  const keptValues = space.allocate(Float64Array, RUN);
  for (const id of blocks.ids()) {
    for (const [mode, slice] of layout.slicesOf(id).entries()) {
      rowLists[mode][slice] ??= space.copy(layout.rowsOf(mode, slice)).byteOffset;
      lists[mode] = rowLists[mode][slice];
    }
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
  const { comm, layout, layers, components } = whole.factors;
  const { stationary } = layout.schedule;
  const blocks = new LocalBlocks(whole.tensor.blocks.budget);
  const space = new Workspace();
  try {
    const drawn = await drawRows(whole, share, deriveSeed(seed, PURPOSE), space);
    drawBlocks(whole, drawn, deriveSeed(seed, PURPOSE + 1), blocks, space);
    space.release();
    // The rows are numbered afresh, in their order in the tensor, so that a saved factor is as small as the sample.
    const { from, to } = ownedSpan(drawn.rows.length, layers[stationary]);
    const taken = joined(await comm.allgather(drawn.rows.subarray(from, to))).sort();
    const sampled = layout.sampled(taken.length, positionsIn(drawn.rows, taken));
    const tensor = { ...whole.tensor, layout: sampled, blocks, totals: await blocks.totals(comm) };
    return await withProblem(tensor, { components, loss: whole.loss.name }, work);
  } finally {
    space.release();
    blocks.release();
  }
}
