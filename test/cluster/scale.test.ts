import test from 'ava';
import { installScripts, leftovers, sortedLines } from './rig/checks.ts';
import { Cluster } from './rig/cluster.ts';

test('64 ranks over 8 hosts agree on their sums', async (t) => {
  const names = Array.from({ length: 8 }, (_, host) => `h${host}`);
  const cluster = await Cluster.start(names.map((name, host) => ({ name, unshared: host % 2 === 1 })));
  t.teardown(() => cluster.stop());
  installScripts(cluster);
  const flags = ['-H', names.map((name) => `${name}:8`).join(), '--map-by', 'node', '--start-timeout', '60'];
  const { status, stdout, stderr } = await cluster.rankwise(['run', ...flags, 'sum.ts']).finished;
  t.is(status, 0);
  t.regex(stderr, /^rankwise: 64 ranks: 8 on each of .* and 5 more hosts \(from .*\)\n$/);
  t.deepEqual(sortedLines(stdout), Array.from({ length: 64 }, (_, rank) => `${rank}/64 on h${rank % 8} right`).sort());
  t.deepEqual(await leftovers(cluster), []);
});
