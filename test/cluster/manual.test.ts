// Follows the manual's pages that have `sh cluster` blocks, on a login node with two hosts and a Slurm queue.
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { packageRoot } from '../../src/package-root.ts';
import { blocksOf, PAGES } from '../manual/blocks.ts';
import { followPage } from '../manual/follow.ts';
import type { Cluster } from './rig/cluster.ts';
import { startSlurm } from './rig/slurm.ts';

let cluster: Cluster;

ava.before(async () => {
  cluster = await startSlurm(['node1', 'node2']);
});
ava.after.always(() => cluster?.stop());

for (const [index, page] of PAGES.entries()) {
  if (!blocksOf(page).some(({ words }) => words.includes('cluster'))) continue;
  ava.serial(`the examples of ${page} run on a cluster, and print what it shows`, async (t) => {
    const folder = join(cluster.folder, `page-${index}`);
    mkdirSync(folder);
    symlinkSync(join(packageRoot, 'examples'), join(folder, 'examples'));
    const run = (script) => {
      const job = cluster.on('head').start(['bash', '-c', script], { cwd: folder, env: cluster.env });
      job.child.stdin.end();
      return job.finished;
    };
    for await (const { block, fault } of followPage(page, { folder, types: () => true, run })) {
      t.is(fault, undefined, block.place);
      t.timeout(120_000);
    }
  });
}
