// How a rank numbers the absorbed levels in its panels.
//
// The factor with the most levels is the primary one. A rank holds only those of its levels that it has rows of, and
// those that several ranks share. So if the input is sorted by that factor, almost none of its levels travel. The
// order in a panel is: the shared primary levels, this rank's own, and then all levels of the other factors.
import type { Communicator } from '../../../communicator.ts';
import { BlockStore } from '../../../data/store/block-store.ts';
import { lookUpCodes } from '../../../linalg/columns/column-passes.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { effectPlaces, type Problem } from '../equations/equations.ts';
import { effectKernels } from './kernel.ts';

export interface LocalLevels {
  shared: number;
  /** The primary levels, the shared ones among them. */
  primary: number;
  /** The place among the coefficients of each level. */
  places: Int32Array;
  /** The ranges of levels that this rank counts in a sum over all ranks. The last is among the other factors. */
  owned: [start: number, end: number][];
  /** For each block of the design, each factor's local codes. The primary factor's come first. */
  codes: BlockStore;
}

/** Collective: how many ranks have rows of each level of a factor, and whether this one does. */
async function findHolders(
  comm: Communicator,
  { design }: Problem,
  factor: number,
  levels: number,
): Promise<[Int32Array, Uint8Array]> {
  const here = withScratch((space) => {
    const marks = space.allocate(Uint8Array, levels);
    for (const { absorbed = [], target, rows } of design.blocks()) {
      effectKernels().markLevels(marks.byteOffset, absorbed[factor].byteOffset, target?.byteOffset ?? 0, 0, 0, 0, rows);
    }
    return marks.map((mark) => mark & 1);
  });
  return [await comm.allreduce(new Int32Array(here), 'sum'), here];
}

/** Collective. Release `codes` after use. */
export async function numberLevels(comm: Communicator, problem: Problem): Promise<LocalLevels> {
  const starts = effectPlaces(problem);
  const sizes = starts.slice(1).map((end, k) => end - starts[k]);
  const order = [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a]);
  const [first, ...others] = order;
  const [holders, here] = await findHolders(comm, problem, first, sizes[first]);

  const places = new Int32Array(starts[sizes.length] - starts[0]);
  const codes = new BlockStore(problem.design.budget);
  return withScratch((space) => {
    const localOf = sizes.map((size) => space.allocate(Int32Array, 1 + size));
    let count = 0;
    const add = (factor: number, level: number): void => {
      localOf[factor][1 + level] = count;
      places[count++] = starts[factor] + level;
    };
    for (let level = 0; level < here.length; level++) if (holders[level] > 1) add(first, level);
    const shared = count;
    for (let level = 0; level < here.length; level++) if (holders[level] === 1 && here[level]) add(first, level);
    const primary = count;
    for (const factor of others) for (let level = 0; level < sizes[factor]; level++) add(factor, level);

    for (const { absorbed = [], rows } of problem.design.blocks()) {
      withScratch((scratch) => {
        const local = order.map(() => scratch.allocate(Int32Array, rows));
        for (const [place, factor] of order.entries()) lookUpCodes(local[place], absorbed[factor], localOf[factor]);
        codes.append(local, undefined);
      });
    }
    const shareOf = (start: number, end: number): [number, number] => {
      const edge = (rank: number): number => start + Math.floor(((end - start) * rank) / comm.size);
      return [edge(comm.rank), edge(comm.rank + 1)];
    };
    const owned: LocalLevels['owned'] = [shareOf(0, shared), [shared, primary], shareOf(primary, count)];
    return { shared, primary, places: places.subarray(0, count), owned, codes };
  });
}
