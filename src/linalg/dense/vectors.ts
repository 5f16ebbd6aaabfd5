// Small operations on whole vectors, which may be anywhere and are left as they were.
//
// A loop of JavaScript that runs only once is interpreted, and so is many times slower than these.
import { Workspace } from '../memory/heap.ts';
import { lazyKernel } from '../memory/kernel.ts';

const kernel = lazyKernel<{
  firstOutside(values: number, count: number, low: number, high: number): number;
  positionsBeyond(values: number, count: number, least: number, out: number): number;
  gather(values: number, positions: number, count: number, out: number): void;
  search(values: number, count: number, sorted: number, size: number, isExact: boolean, out: number): void;
  sortDistinct(values: number, count: number, scratch: number): number;
  tallyGroups(values: number, groups: number, count: number, counts: number, sums: number): void;
  multiply(values: number, others: number, count: number, factor: number): void;
  rootsOfRatios(values: number, others: number, count: number): void;
}>('linalg/vectors');
const sumKernel = lazyKernel<{ total(values: number, count: number): number }>('linalg/column-sums');

/** Lends `work` a workspace. What it returns must not be in there. */
export function withScratch<T>(work: (space: Workspace) => T): T {
  const space = new Workspace();
  try {
    return work(space);
  } finally {
    space.release();
  }
}

/** The values as doubles on the heap, in a copy that may be changed. */
function doublesIn(space: Workspace, values: ArrayLike<number>): Float64Array {
  const copy = space.allocate(Float64Array, values.length);
  copy.set(values);
  return copy;
}

/** The address of the values as doubles, only to read. */
export function addressOf(space: Workspace, values: ArrayLike<number>): number {
  return (values instanceof Float64Array ? space.hold(values) : doublesIn(space, values)).byteOffset;
}

/** The position of the first value that is NaN or not from `low` to `high`, or −1. */
export function firstOutside(values: ArrayLike<number>, low: number, high: number): number {
  return withScratch((space) => kernel().firstOutside(addressOf(space, values), values.length, low, high));
}

/** The positions of the values that are further than `least` from 0. */
export function positionsBeyond(values: ArrayLike<number>, least: number): Int32Array {
  return withScratch((space) => {
    const out = space.allocate(Int32Array, values.length);
    return out.slice(0, kernel().positionsBeyond(addressOf(space, values), values.length, least, out.byteOffset));
  });
}

/** The value at each position. The position −1 gives 0. */
export function gather(values: ArrayLike<number>, positions: Int32Array): Float64Array {
  return withScratch((space) => {
    const out = space.allocate(Float64Array, positions.length);
    kernel().gather(addressOf(space, values), space.hold(positions).byteOffset, positions.length, out.byteOffset);
    return out.slice();
  });
}

function search(values: ArrayLike<number>, sorted: ArrayLike<number>, isExact: boolean): Int32Array {
  return withScratch((space) => {
    const out = space.allocate(Int32Array, values.length);
    const [wanted, among] = [addressOf(space, values), addressOf(space, sorted)];
    kernel().search(wanted, values.length, among, sorted.length, isExact, out.byteOffset);
    return out.slice();
  });
}

/** The position of each value in an ascending list, or −1. */
export function positionsIn(values: ArrayLike<number>, sorted: ArrayLike<number>): Int32Array {
  return search(values, sorted, true);
}

/** For each value, how many of the ascending `cuts` it reaches. */
export function binsOf(values: ArrayLike<number>, cuts: readonly number[]): Int32Array {
  return search(values, [Number.NEGATIVE_INFINITY, ...cuts], false);
}

/** The values that are in any of the lists, once each and ascending. */
export function distinct(...lists: ArrayLike<number>[]): Float64Array {
  return withScratch((space) => {
    const all = space.allocate(
      Float64Array,
      lists.reduce((length, list) => length + list.length, 0),
    );
    let filled = 0;
    for (const list of lists) {
      all.set(list, filled);
      filled += list.length;
    }
    const scratch = space.allocate(Float64Array, filled >> 1);
    return all.slice(0, kernel().sortDistinct(all.byteOffset, filled, scratch.byteOffset));
  });
}

/** The count and the sum of the non-zero values in each of `size` groups. The group −1 is left out. */
export function tallyGroups(
  values: Float64Array,
  groups: Int32Array,
  size: number,
): { counts: Float64Array; sums: Float64Array } {
  return withScratch((space) => {
    const [counts, sums] = [space.allocate(Float64Array, size), space.allocate(Float64Array, size)];
    const members = space.hold(groups).byteOffset;
    kernel().tallyGroups(addressOf(space, values), members, groups.length, counts.byteOffset, sums.byteOffset);
    return { counts: counts.slice(), sums: sums.slice() };
  });
}

/** factor·a·b, element by element. */
export function productsOf(a: Float64Array, b: Float64Array, factor = 1): Float64Array {
  return withScratch((space) => {
    const out = space.copy(a);
    kernel().multiply(out.byteOffset, addressOf(space, b), a.length, factor);
    return out.slice();
  });
}

/** √(a/b), element by element. */
export function rootsOfRatios(a: Float64Array, b: Float64Array): Float64Array {
  return withScratch((space) => {
    const out = space.copy(a);
    kernel().rootsOfRatios(out.byteOffset, addressOf(space, b), a.length);
    return out.slice();
  });
}

export function sumOf(values: Float64Array): number {
  return withScratch((space) => sumKernel().total(addressOf(space, values), values.length));
}
