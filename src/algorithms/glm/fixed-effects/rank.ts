// How many effects are free. Two factors lose one for each connected component of the graph whose edges are the rows
// (Abowd, Creecy and Kramarz, 2002). Each further factor loses the most that it does beside any one earlier factor.
// That can miss a dependence among three, such as age = year − cohort, and then counts too many.
import type { Communicator } from '../../../communicator.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { effectKernels } from './kernel.ts';
import type { KeptLevels } from './perfect-groups.ts';

interface Forest {
  parents: Int32Array;
  /** How many times two trees became one. */
  joins: number;
}

export function countKept(kept: Uint8Array): number {
  let count = 0;
  for (let level = 0; level < kept.length; level++) count += kept[level];
  return count;
}

function merge(a: Forest, b: Forest): Forest {
  return withScratch((space) => {
    const parents = space.copy(a.parents);
    const joins = effectKernels().joinForest(parents.byteOffset, space.copy(b.parents).byteOffset, parents.length);
    return { parents: parents.slice(), joins: a.joins + joins };
  });
}

/** Collective: the rank of the absorbed factors' indicator columns. */
export async function rankOfEffects(comm: Communicator, { design, kept }: KeptLevels): Promise<number> {
  const counts = kept.map(countKept);
  const order = [...kept.keys()].sort((a, b) => counts[b] - counts[a]);
  const pairs = order.flatMap((later, place) => order.slice(0, place).map((earlier) => [earlier, later]));
  const local = withScratch((space) => {
    const forests = pairs.map(([a, b]) => ({
      parents: space.allocate(Int32Array, kept[a].length + kept[b].length),
      joins: 0,
    }));
    for (const { absorbed = [], weights, rows } of pairs.length > 0 ? design.blocks() : []) {
      for (const [i, [a, b]] of pairs.entries()) {
        const codes = [absorbed[a].byteOffset, absorbed[b].byteOffset];
        forests[i].joins += effectKernels().joinLevels(
          forests[i].parents.byteOffset,
          ...codes,
          kept[a].length,
          weights?.byteOffset ?? 0,
          rows,
        );
      }
    }
    return forests.map(({ parents, joins }) => ({ parents: parents.slice(), joins }));
  });
  const forests = await Promise.all(local.map((forest) => comm.reduce(forest, merge)));
  const lost = counts.map(() => 0);
  for (const [i, [a, b]] of pairs.entries())
    lost[b] = Math.max(lost[b], counts[a] + counts[b] - (forests[i]?.joins ?? 0));
  return comm.bcast(counts.reduce((rank, count, k) => rank + count - lost[k], 0));
}
