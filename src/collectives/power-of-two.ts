// Lets an allreduce that needs a power of two run on any number of ranks. With r ranks too many, the first
// 2r pair up: each odd one hands its value to the even one below, sits out, and is sent the result.
//
// Cost: 2·(α + n·β) more, where p is no power of two
import type { TypedArray } from '../typed-array.ts';
import type { Reducer } from './reducer.ts';
import { subTeam, type Team } from './team.ts';

export type Allreduce<T> = (team: Team, value: T, reducer: Reducer<T>) => Promise<T>;

export async function onAnySize<T>(allreduce: Allreduce<T>, team: Team, value: T, reducer: Reducer<T>): Promise<T> {
  const { rank, size } = team;
  const core = 2 ** (31 - Math.clz32(size));
  const excess = size - core;
  if (excess === 0) return allreduce(team, value, reducer);

  const paired = rank < 2 * excess;
  if (paired && rank % 2 === 1) {
    await team.send(value, rank - 1);
    if (!reducer.elementwise) return team.recv<T>(rank - 1);
    await team.recvInto(value as TypedArray, rank - 1);
    return value;
  }
  const mine = paired ? reducer.absorb(value, await team.recv<T>(rank + 1), false) : value;
  const members = Array.from({ length: core }, (_, place) => (place < excess ? 2 * place : place + excess));
  const result = await allreduce(subTeam(team, members), mine, reducer);
  if (paired) await team.send(result, rank + 1);
  return result;
}
