// Scatter down a binomial tree: each rank gets its subtree's parts and passes on its children's.
//
// Cost: ⌈lg p⌉·α + n·β·(p − 1)/p, for n bytes in all
import { placeInTree } from './binomial-tree.ts';
import type { Team } from './team.ts';

/** Rank i gets rank 0's `parts[i]`. */
export async function scatterBinomial<T>(team: Team, parts: T[] | undefined): Promise<T> {
  const { rank } = team;
  const { parent, children } = placeInTree(rank, team.size);
  const subtree = parent === undefined ? (parts as T[]) : await team.recv<T[]>(parent);
  await Promise.all(
    children.toReversed().map((child) => team.send(subtree.slice(child.rank - rank, child.end - rank), child.rank)),
  );
  return subtree[0];
}
