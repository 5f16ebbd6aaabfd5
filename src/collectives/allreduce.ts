// Chooses how to allreduce: inside each host first where that keeps the operation's order, then by size.
import type { TypedArray } from '../typed-array.ts';
import { allreduceHalvingDoubling } from './allreduce-halving-doubling.ts';
import { allreduceRecursiveDoubling } from './allreduce-recursive-doubling.ts';
import { bcastArray } from './bcast.ts';
import { bcastBinomial } from './bcast-binomial.ts';
import { splitByHost } from './by-host.ts';
import { type Crossovers, isLong } from './crossovers.ts';
import { type Allreduce, onAnySize } from './power-of-two.ts';
import { reduceBinomial } from './reduce-binomial.ts';
import type { Reducer } from './reducer.ts';
import type { Team } from './team.ts';

function allreduceFlat<T>(team: Team, value: T, reducer: Reducer<T>, crossovers: Crossovers): Promise<T> {
  const long = reducer.elementwise && isLong(crossovers.allreduce, team.size, (value as TypedArray).byteLength);
  const algorithm = long ? (allreduceHalvingDoubling as unknown as Allreduce<T>) : allreduceRecursiveDoubling;
  return onAnySize(algorithm, team, value, reducer);
}

/** With an elementwise reducer, the result is `value` itself, overwritten. */
export async function allreduce<T>(team: Team, value: T, reducer: Reducer<T>, crossovers: Crossovers): Promise<T> {
  const levels = splitByHost(team);
  if (!levels || !(reducer.elementwise || levels.consecutive)) return allreduceFlat(team, value, reducer, crossovers);

  let result = await reduceBinomial(levels.local, value, reducer);
  if (levels.leaders) result = await allreduceFlat(levels.leaders, result, reducer, crossovers);
  if (!reducer.elementwise) return bcastBinomial(levels.local, result);
  await bcastArray(levels.local, result as TypedArray, crossovers);
  return result;
}
