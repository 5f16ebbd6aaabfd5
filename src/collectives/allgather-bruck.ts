// Allgather after Bruck. Each rank holds the values of a run of ranks that starts with its own, and doubles
// that run at each step with the one that follows it round the ring.
//
// Cost: ⌈lg p⌉·α + n·β·(p − 1)/p, for n bytes in all
import { exchange, type Team } from './team.ts';

export async function allgatherBruck<T>(team: Team, value: T): Promise<T[]> {
  const { rank, size } = team;
  let run = [value];
  for (let step = 1; step < size; step *= 2) {
    const needed = run.slice(0, size - step);
    run = run.concat(await exchange(team, needed, (rank - step + size) % size, (rank + step) % size));
  }
  return run.map((_, source) => run[(source - rank + size) % size]);
}
