// Broadcast down a binomial tree, for short messages. Each rank hears from its parent and tells its
// children, the one with the largest subtree first.
//
// Cost: ⌈lg p⌉·(α + n·β)
import type { TypedArray } from '../typed-array.ts';
import { placeInTree, type TreePlace } from './binomial-tree.ts';
import type { Team } from './team.ts';

async function tellChildren(team: Team, { children }: TreePlace, value: unknown): Promise<void> {
  await Promise.all(children.toReversed().map((child) => team.send(value, child.rank)));
}

/** Rank 0's value, on every rank. */
export async function bcastBinomial<T>(team: Team, value: T | undefined): Promise<T> {
  const place = placeInTree(team.rank, team.size);
  const result = place.parent === undefined ? (value as T) : await team.recv<T>(place.parent);
  await tellChildren(team, place, result);
  return result;
}

/** Fills every rank's array with rank 0's. */
export async function bcastBinomialInto(team: Team, array: TypedArray): Promise<void> {
  const place = placeInTree(team.rank, team.size);
  if (place.parent !== undefined) await team.recvInto(array, place.parent);
  await tellChildren(team, place, array);
}
