import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { uniformAt } from '../../../src/linalg/random.ts';
import { installScripts } from '../rig/checks.ts';
import type { Cluster } from '../rig/cluster.ts';
import { chainAnswer } from '../scripts/chain-step.ts';

export interface Workload {
  name: string;
  /** The command, with the launch and checkpoint flags in their place. */
  command(flags: string[]): string[];
  isRight(stdout: string): boolean;
}

const CHAIN_STEPS = 100;
/** The fit is stopped far from convergence, so a step that is lost or repeated shows in its objective. */
const FIT = 'cp counts.tns --components 6 --starts 1 --tolerance 0 --max-iterations 80 --json'.split(' ');

export async function prepareWorkloads(cluster: Cluster): Promise<Workload[]> {
  installScripts(cluster);
  const draw = (cell: number, field: number, most: number): number => Math.ceil(uniformAt(field, cell) * most);
  const cells = Array.from({ length: 20_000 }, (_, cell) =>
    [90, 70, 50, 9].map((most, field) => draw(cell, field, most)),
  );
  writeFileSync(join(cluster.work, 'counts.tns'), `${cells.map((cell) => cell.join(' ')).join('\n')}\n`);
  const alone = await cluster.rankwise([...FIT, '-n', '1']).finished;
  if (alone.status !== 0) throw new Error(alone.stderr);
  const expected = JSON.parse(alone.stdout);
  const answer = chainAnswer(CHAIN_STEPS);
  return [
    {
      name: 'script',
      command: (flags) => ['run', ...flags, 'chain.ts', `${CHAIN_STEPS}`],
      isRight: (stdout) => stdout.match(/^answer.*/gm)?.every((line) => line === answer) ?? false,
    },
    {
      name: 'cp',
      command: (flags) => [...FIT, ...flags],
      isRight(stdout) {
        const { kl, iterations } = JSON.parse(stdout);
        return iterations === expected.iterations && Math.abs(kl / expected.kl - 1) < 1e-9;
      },
    },
  ];
}
