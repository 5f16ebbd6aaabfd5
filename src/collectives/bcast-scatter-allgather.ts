// Broadcast for long messages, after van de Geijn. The array is cut into p pieces, which are scattered down a
// binomial tree and then allgathered in Bruck's pattern. The root sends under 2n bytes, not n·lg p.
//
// Cost: 2·⌈lg p⌉·α + 2·n·β·(p − 1)/p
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

  // Each rank doubles the run of pieces that starts with its own. A run that wraps round travels in two parts.
  const run = (first: number, count: number): TypedArray[] =>
    first + count <= size ? [pieces(first, first + count)] : [pieces(first, size), pieces(0, first + count - size)];
  for (let step = 1; step < size; step *= 2) {
    const count = Math.min(step, size - step);
    const [to, from] = [(rank - step + size) % size, (rank + step) % size];
    const sends = to === 0 ? [] : run(rank, count).map((part) => team.send(part, to));
    const receives = rank === 0 ? [] : run(from, count).map((part) => team.recvInto(part, from));
    await Promise.all([...sends, ...receives]);
  }
}
