// What the races of pca share.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { condaPython } from '../peers.ts';
import type { PreparedRace } from '../race.ts';

export const COMPONENTS = '50';

/** Has pca-data.py write the file, unless it is there. */
export function generated(kind: 'dense' | 'cells', path: string, rows: number): string {
  const script = join(import.meta.dirname, 'pca-data.py');
  if (!existsSync(path))
    execFileSync(condaPython(), [script, kind, path, `${Math.round(rows)}`], { stdio: ['ignore', 2, 2] });
  return path;
}

/** For a peer that prints its variances as JSON. */
export function variancesWithin(tolerance: number): PreparedRace['compare'] {
  return (result, peer) => {
    const ours = result.explainedVariance as number[];
    const theirs: number[] = JSON.parse(peer.stdout);
    const worst = Math.max(...theirs.map((variance, i) => Math.abs(ours[i] / variance - 1)));
    if (!(worst <= tolerance)) throw new Error(`a variance differs from the peer's by ${worst} of its size`);
    return `variances within ${worst.toExponential(0)}, in ${result.iterations} passes`;
  };
}
