import { RankwiseError } from '../errors.ts';

/**
 * Calls `bind` with each port of `range`, which is `[first, last]`, until one is free. With no range it passes 0,
 * and the system chooses. `bind` rejects for a port that it cannot have.
 */
export async function bindInRange<T>(
  range: readonly number[] | undefined,
  bind: (port: number) => Promise<T>,
): Promise<T> {
  if (!range?.length) return bind(0);
  const [first, last] = range;
  const count = last - first + 1;
  // Processes that start together would otherwise all contend for the first ports.
  const offset = Math.floor(Math.random() * count);
  for (let tried = 1; ; tried++) {
    try {
      return await bind(first + ((offset + tried) % count));
    } catch (error) {
      if (tried < count) continue;
      const reason = (error as NodeJS.ErrnoException).code ?? 'all are in use';
      const advice = 'A host needs one port for each of its ranks, and two more.';
      throw new RankwiseError('launch', `no port of --port-range ${first}-${last} is free (${reason}). ${advice}`);
    }
  }
}
