// Prefix reductions by recursive doubling. After step k each rank holds the 2^(k+1) values that end with its own.
//
// Cost: ⌈lg p⌉·(α + n·β), and one step more for the exclusive form
import type { Reducer } from './reducer.ts';
import type { Team } from './team.ts';

/** Sends `step` ranks up and receives from `step` ranks down, with no wrapping. */
async function passUp<T>(team: Team, value: T, step: number): Promise<T | undefined> {
  const sent = team.rank + step < team.size ? team.send(value, team.rank + step) : undefined;
  const received = team.rank >= step ? await team.recv<T>(team.rank - step) : undefined;
  await sent;
  return received;
}

export async function scanRecursiveDoubling<T>(team: Team, value: T, reducer: Reducer<T>): Promise<T> {
  let partial = value;
  for (let step = 1; step < team.size; step *= 2) {
    const lower = await passUp(team, partial, step);
    if (team.rank >= step) partial = reducer.absorb(partial, lower as T, true);
  }
  return partial;
}

export async function exclusiveScan<T>(team: Team, value: T, reducer: Reducer<T>): Promise<T | undefined> {
  return passUp(team, await scanRecursiveDoubling(team, value, reducer), 1);
}
