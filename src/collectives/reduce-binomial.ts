// Reduction up a binomial tree. Each subtree is a run of consecutive ranks and children are taken nearest
// first, so values combine in rank order. To keep that order for a user's function, another root than 0 costs one
// more message.
//
// Cost: ⌈lg p⌉·(α + n·β)
import { placeInTree } from './binomial-tree.ts';
import type { Reducer } from './reducer.ts';
import { rootedAt, type Team } from './team.ts';

/** What it gives on other ranks than the root is a partial result. */
export async function reduceBinomial<T>(team: Team, value: T, reducer: Reducer<T>, root = 0): Promise<T> {
  if (root !== 0 && reducer.elementwise) return reduceBinomial(rootedAt(team, root), value, reducer);
  const { parent, children } = placeInTree(team.rank, team.size);
  let partial = value;
  for (const child of children) partial = reducer.absorb(partial, await team.recv<T>(child.rank), false);
  if (parent !== undefined) await team.send(partial, parent);
  else if (root !== 0) await team.send(partial, root);
  return root !== 0 && team.rank === root ? team.recv<T>(0) : partial;
}
