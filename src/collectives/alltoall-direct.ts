// All-to-all by direct messages, all in flight at once. Each rank starts with the one above it, so that no
// rank is everybody's first.
//
// Cost: (p − 1)·α + n·β·(p − 1)/p, for n bytes on each rank
import type { Reducer } from './reducer.ts';
import type { Team } from './team.ts';

export async function alltoallDirect<T>(team: Team, parts: readonly T[]): Promise<T[]> {
  const { rank, size } = team;
  const sends: unknown[] = [];
  for (let step = 1; step < size; step++) sends.push(team.send(parts[(rank + step) % size], (rank + step) % size));
  const received = await Promise.all(parts.map((part, source) => (source === rank ? part : team.recv<T>(source))));
  await Promise.all(sends);
  return received;
}

/** A reduce-scatter by a user's function moves the same bytes, and then combines what arrived in rank order. */
export async function reduceScatterDirect<T>(team: Team, parts: readonly T[], reducer: Reducer<T>): Promise<T> {
  const received = await alltoallDirect(team, parts);
  return received.reduce((partial, next) => reducer.absorb(partial, next, false));
}
