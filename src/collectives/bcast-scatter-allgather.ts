// Broadcast for long messages, after van de Geijn. The array is cut into p pieces, which are scattered
// down a binomial tree and then passed round a ring. The root sends under 2n bytes, not n·lg p.
//
// Cost: (⌈lg p⌉ + p − 1)·α + 2·n·β·(p − 1)/p
import type { TypedArray } from '../typed-array.ts';
import { placeInTree } from './binomial-tree.ts';
import { piecesOf, type Team } from './team.ts';

/** Fills every rank's array with rank 0's. */
export async function bcastScatterAllgather(team: Team, array: TypedArray): Promise<void> {
  const { rank, size } = team;
  const pieces = (from: number, to: number): TypedArray => piecesOf(array, size, from, to);

  const { parent, children, end } = placeInTree(rank, size);
  if (parent !== undefined) await team.recvInto(pieces(rank, end), parent);
  await Promise.all(children.toReversed().map((child) => team.send(pieces(child.rank, child.end), child.rank)));

  // A rank is not sent the pieces that the scatter already gave it: those of its subtree.
  const next = (rank + 1) % size;
  const nextEnd = placeInTree(next, size).end;
  for (let step = 0; step < size - 1; step++) {
    const outgoing = (rank - step + size) % size;
    const incoming = (outgoing - 1 + size) % size;
    await Promise.all([
      (outgoing < next || outgoing >= nextEnd) && team.send(pieces(outgoing, outgoing + 1), next),
      (incoming < rank || incoming >= end) && team.recvInto(pieces(incoming, incoming + 1), (rank - 1 + size) % size),
    ]);
  }
}
