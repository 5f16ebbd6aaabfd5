// Sorts the entries that a rank has received into blocks, and adds up those at the same coordinates.

import { withScratch } from '../../../linalg/dense/vectors.ts';
import { uniformAt } from '../../../linalg/random.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import { type Layout, QUARTERS } from '../schedule/layout.ts';
import { MAX_BINS } from '../schedule/slicing.ts';
import { type Entries, newEntries } from './local-blocks.ts';

const kernels = kernelsOf('redistribute', 'addUpRepeats', 'chooseBlocks', 'fillBlocks', 'orderByPlace');

/** Of the hash table that finds repeats. */
const MIN_SLOTS = 4096;

/** V8 changes to a kernel's optimised code only between calls, so each pass is made in this many. */
const CALLS = 32;

function inChunks(length: number, work: (from: number, to: number) => void): void {
  const step = Math.ceil(length / CALLS);
  for (let from = 0; from < length; from += step) work(from, Math.min(from + step, length));
}

/**
 * The blocks that these records fall in, by number, with rows replaced by places. Within a block the stationary mode's
 * places come in order, so that a sweep streams through its factor. The records are overwritten.
 */
export function sortEntries(layout: Layout, records: Int32Array, listed: boolean): Map<number, Entries> {
  const { shape, schedule, slicings, slices, rank } = layout;
  const { stationary } = schedule;
  const modes = shape.length;
  const count = records.length / (modes + 2);
  const blocks = new Map<number, Entries>();
  if (count === 0) return blocks;
  return withScratch((space) => {
    const bins = space.allocate(Int32Array, 2 * MAX_BINS * modes);
    for (const [mode, slicing] of slicings.entries()) bins.set(slicing.table, 2 * MAX_BINS * mode);
    const ends = space.allocate(Uint32Array, layout.sliceRows[stationary].length);
    const order = space.allocate(Uint32Array, count);
    const longest = kernels.orderByPlace(records, count, modes, stationary, bins, ends, ends.length, order);
    const bits = Math.ceil(Math.log2(Math.max(2 * longest, MIN_SLOTS)));
    const slots = space.allocate(Uint32Array, 2 ** bits);
    const startOf = (place: number): number => (place === 0 ? order.byteOffset : ends[place - 1]);
    inChunks(ends.length, (from, to) => kernels.addUpRepeats(startOf(from), ends, from, to, modes, slots, bits));

    const moving = space.copy(Int32Array.from(schedule.moving).reverse());
    const cuts = [layout.halved ? space.copy(layout.turns) : 0, space.copy(layout.middles)];
    const counts = space.allocate(Uint32Array, schedule.strata * QUARTERS);
    inChunks(count, (from, to) => {
      const chunk = [records.subarray(from * (modes + 2)), to - from];
      kernels.chooseBlocks(...chunk, modes, stationary, bins, moving, slices, rank, ...cuts, +listed, counts);
    });
    const cursors = space.allocate(Uint32Array, 2 * counts.length);
    for (let block = 0; block < counts.length; block++) {
      if (counts[block] === 0) continue;
      const entries = newEntries(counts[block], modes);
      blocks.set(block, entries);
      cursors.set([entries.rows.byteOffset, entries.values.byteOffset], 2 * block);
    }
    inChunks(ends.length, (from, to) => kernels.fillBlocks(startOf(from), ends, from, to, modes, stationary, cursors));
    return blocks;
  });
}

/** Fisher–Yates, in place, so that any run of the entries is a random batch. */
export function shuffle({ rows, values }: Entries, seed: number): void {
  const modes = rows.length / values.length;
  for (let k = values.length - 1; k > 0; k--) {
    const other = Math.floor(uniformAt(seed, k) * (k + 1));
    swap(values, k, other);
    for (let mode = 0; mode < modes; mode++) swap(rows, k * modes + mode, other * modes + mode);
  }
}

function swap(array: Int32Array | Float64Array, a: number, b: number): void {
  const held = array[a];
  array[a] = array[b];
  array[b] = held;
}
