// Gather up a binomial tree: each rank passes its subtree's values to its parent.
//
// Cost: ⌈lg p⌉·α + n·β·(p − 1)/p, for n bytes in all
import { placeInTree } from './binomial-tree.ts';
import type { Team } from './team.ts';

/** Every rank's value, on rank 0. */
export async function gatherBinomial<T>(team: Team, value: T): Promise<T[] | undefined> {
  const { parent, children } = placeInTree(team.rank, team.size);
  const subtrees = await Promise.all(children.map((child) => team.recv<T[]>(child.rank)));
  const values = [[value], ...subtrees].flat();
  if (parent === undefined) return values;
  await team.send(values, parent);
  return undefined;
}
