// Puts the entries that a rank has been dealt in the order of work, and adds up those at the same coordinates.

import { Workspace } from '../../../linalg/memory/heap.ts';
import { uniformAt } from '../../../linalg/random.ts';
import { addUpRepeats, choosePieces, fillPieces, orderByPlace } from '../kernels/entries.ts';
import { type Layout, QUARTERS } from '../schedule/layout.ts';
import { type Entries, newEntries } from './local-blocks.ts';
import { MOST_BINS } from '../schedule/slicing.ts';

/** Of the hash table that finds repeats. */
const LEAST_SLOTS = 4096;

/** V8 changes to a kernel's optimised code only between calls, so each pass is made in this many. */
const CALLS = 32;

function inStretches(length: number, work: (from: number, to: number) => void): void {
  const step = Math.ceil(length / CALLS);
  for (let from = 0; from < length; from += step) work(from, Math.min(from + step, length));
}

/**
 * The pieces that these records fall in, by number, with rows replaced by places. Within a piece the home mode's
 * places come in order, so that a sweep streams through its factor. The records are overwritten.
 */
export function arrange(layout: Layout, records: Int32Array): Map<number, Entries> {
  const { shape, schedule, slicings, slices, rank } = layout;
  const { home } = schedule;
  const modes = shape.length;
  const count = records.length / (modes + 2);
  const pieces = new Map<number, Entries>();
  if (count === 0) return pieces;
  const space = new Workspace();
  try {
    const bins = space.allocate(Int32Array, 2 * MOST_BINS * modes);
    for (const [mode, slicing] of slicings.entries()) bins.set(slicing.table, 2 * MOST_BINS * mode);
    const ends = space.allocate(Uint32Array, layout.homeRows[home].length);
    const order = space.allocate(Uint32Array, count);
    const longest = orderByPlace(records, count, modes, home, bins, ends, ends.length, order);
    const bits = Math.ceil(Math.log2(Math.max(2 * longest, LEAST_SLOTS)));
    const slots = space.allocate(Uint32Array, 2 ** bits);
    const startOf = (place: number): number => (place === 0 ? order.byteOffset : ends[place - 1]);
    inStretches(ends.length, (from, to) => addUpRepeats(startOf(from), ends, from, to, modes, slots, bits));

    const moving = space.copy(Int32Array.from(schedule.moving).reverse());
    const cuts = [layout.halved ? space.copy(layout.turns) : 0, space.copy(layout.middles)];
    const counts = space.allocate(Uint32Array, schedule.strata * QUARTERS);
    inStretches(count, (from, to) => {
      choosePieces(
        records.subarray(from * (modes + 2)),
        to - from,
        modes,
        home,
        bins,
        moving,
        slices,
        rank,
        ...cuts,
        counts,
      );
    });
    const cursors = space.allocate(Uint32Array, 2 * counts.length);
    for (let piece = 0; piece < counts.length; piece++) {
      if (counts[piece] === 0) continue;
      const entries = newEntries(counts[piece], modes);
      pieces.set(piece, entries);
      cursors.set([entries.rows.byteOffset, entries.values.byteOffset], 2 * piece);
    }
    inStretches(ends.length, (from, to) => fillPieces(startOf(from), ends, from, to, modes, home, cursors));
    return pieces;
  } finally {
    space.release();
  }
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
