// Allreduce for long arrays, after Rabenseifner: a reduce-scatter by recursive halving, then an allgather
// that retraces its steps. Partners meet in the same order as in recursive doubling, so a sum rounds the same
// whichever of the two is chosen. The number of ranks is a power of two.
//
// Cost: 2·lg p·α + 2·n·β·(p − 1)/p
import type { TypedArray } from '../typed-array.ts';
import type { Reducer } from './reducer.ts';
import { piecesOf, type Team } from './team.ts';

/** Works in place. */
export async function allreduceHalvingDoubling(
  team: Team,
  array: TypedArray,
  reducer: Reducer<TypedArray>,
  step = 1,
): Promise<TypedArray> {
  if (step >= team.size) return array;
  const partner = team.rank ^ step;
  const halves = [piecesOf(array, 2, 0, 1), piecesOf(array, 2, 1, 2)];
  const [kept, given] = partner < team.rank ? halves.reverse() : halves;

  const folded = team.recvInto(kept, partner, (own, received) => reducer.combine(own, received, partner < team.rank));
  await Promise.all([team.send(given, partner), folded]);
  // Posted early, so that a partner who is ahead fills it directly.
  const returned = team.recvInto(given, partner);
  await allreduceHalvingDoubling(team, kept, reducer, 2 * step);
  await Promise.all([team.send(kept, partner), returned]);
  return array;
}
