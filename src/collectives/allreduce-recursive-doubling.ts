// Allreduce by recursive doubling, for short messages. In step k, ranks 2^k apart swap what they have and
// both combine it, lower ranks first, so both get the same bits. The number of ranks is a power of two.
//
// Cost: lg p·(α + n·β)
import type { Reducer } from './reducer.ts';
import { exchange, type Team } from './team.ts';

export async function allreduceRecursiveDoubling<T>(team: Team, value: T, reducer: Reducer<T>): Promise<T> {
  let partial = value;
  for (let step = 1; step < team.size; step *= 2) {
    const partner = team.rank ^ step;
    partial = reducer.absorb(partial, await exchange(team, partial, partner), partner < team.rank);
  }
  return partial;
}
