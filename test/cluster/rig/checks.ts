// What the tests of every kind of cluster do alike.
import { cpSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../../src/package-root.ts';
import type { Cluster } from './cluster.ts';
import { until } from './run.ts';

/** Puts the test scripts in the work folder, with packages for them to import. */
export function installScripts(cluster: Cluster): void {
  cpSync(join(packageRoot, 'test/cluster/scripts'), cluster.work, { recursive: true });
  symlinkSync(join(packageRoot, 'node_modules'), join(cluster.work, 'node_modules'));
}

/**
 * Writes groups.csv, in which y is 1 for a quarter of group a and for half of group b. So a logistic regression
 * has the intercept log(1/3), and log(3) for b.
 */
export function writeGroups(cluster: Cluster): string[] {
  const rows = Array.from({ length: 40_000 }, (_, row) =>
    row < 20_000 ? `a,${Number(row % 4 === 0)}` : `b,${Number(row % 2 === 0)}`,
  );
  writeFileSync(join(cluster.work, 'groups.csv'), `group,y\n${rows.join('\n')}\n`);
  return ['glm', 'groups.csv', '--target', 'y', '--json'];
}

export function fitsGroups(json: string): boolean {
  const { rows, terms } = JSON.parse(json);
  return rows === 40_000 && Math.hypot(terms[0].estimate + Math.log(3), terms[1].estimate - Math.log(3)) < 1e-6;
}

/** `text` without the lines in which jobs say where their ranks run. */
export const withoutPlacement = (text: string): string => text.replace(/^rankwise: \d+ ranks?( on|:) .*\n/gm, '');

export const sortedLines = (text: string): string[] => withoutPlacement(text).trim().split('\n').sort();

/** Waits for every process of the job to go, and gives the commands of any that stay. */
export async function leftovers(cluster: Cluster, seconds = 30): Promise<string[]> {
  await until('the job to go', () => cluster.jobProcesses().length === 0, seconds).catch(() => {});
  return cluster.jobProcesses().map(({ command }) => command);
}

export type Role = 'launcher' | 'agent' | 'rank';

export function pidsOf(cluster: Cluster, role: Role, hosts?: string[]): number[] {
  const patterns = {
    launcher: /^\S*node (--\S+ )*\S*cli\.js/,
    agent: /^rankwise agent/,
    rank: /^\S*node (--\S+ )*\S*-rank\.js/,
  };
  return cluster.jobProcesses(hosts).flatMap(({ pid, command }) => (patterns[role].test(command) ? [pid] : []));
}
