// Reduce-scatter for operations that commute, on any number of ranks: Bruck's allgather run backwards. A rank holds
// partial results for itself and the ranks above it, round the ring. In each step it hands on the farther half of
// them, and adds what it gets to the nearer half.
//
// Cost: ⌈lg p⌉·α + n·β·(p − 1)/p, for n bytes on each rank
import { recycleArray } from '../comm/array-pool.ts';
import type { TypedArray } from '../typed-array.ts';
import type { Reducer } from './reducer.ts';
import { exchange, type Team } from './team.ts';

/** Uses up the parts. */
export async function reduceScatterHalving(
  team: Team,
  parts: readonly TypedArray[],
  reducer: Reducer<TypedArray>,
): Promise<TypedArray> {
  const { rank, size } = team;
  const held = [...parts.slice(rank), ...parts.slice(0, rank)];
  while (held.length > 1) {
    const distance = Math.ceil(held.length / 2);
    const given = held.splice(distance);
    const received = await exchange(team, given, (rank + distance) % size, (rank - distance + size) % size);
    for (const [place, part] of received.entries()) reducer.absorb(held[place], part, false);
    for (const part of given) recycleArray(part);
  }
  return held[0];
}
