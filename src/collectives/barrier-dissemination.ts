// Barrier by dissemination. In step k each rank signals the rank 2^k above it and waits for the one 2^k
// below, so after ⌈lg p⌉ steps it has heard, directly or not, from all.
//
// Cost: ⌈lg p⌉·α
import { exchange, type Team } from './team.ts';

const SIGNAL = new Uint8Array(0);

export async function barrierDissemination(team: Team): Promise<void> {
  const { rank, size } = team;
  for (let step = 1; step < size; step *= 2) {
    await exchange(team, SIGNAL, (rank + step) % size, (rank - step + size) % size);
  }
}
