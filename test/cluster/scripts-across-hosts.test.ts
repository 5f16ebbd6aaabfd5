import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { leftovers } from './rig/checks.ts';
import { Cluster } from './rig/cluster.ts';

const JOB = `
  import assert from 'node:assert/strict';
  import { setTimeout as sleep } from 'node:timers/promises';
  import { spmd } from 'rankwise';
  await spmd(async (comm) => {
    const local = await comm.splitByHost();
    const places = await comm.allgather(comm.host + ':' + local.rank + '/' + local.size);

    const items = Array.from({ length: 60 }, (_, i) => i);
    assert.deepEqual(await comm.map(items, (item) => sleep(5, -item)), items.map((item) => -item));

    const window = await comm.window(new Float64Array(500_000));
    for (let target = 0; target < comm.size; target++) {
      await sleep(5 * comm.rank);
      await window.accumulate(new Float64Array(500_000).fill(comm.rank), target);
    }
    await window.free();
    assert.ok(window.array.every((sum) => sum === 10));
    if (comm.rank === 0) console.log(places.join(' '));
  });`;

test('hosts, map and windows work where some ranks share memory and others cannot', async (t) => {
  // Host a has to be sent all that shared memory needs.
  const cluster = await Cluster.start([
    { name: 'a', unshared: true },
    { name: 'b', setup: 'mount -t tmpfs -o size=64k tmpfs /dev/shm' },
  ]);
  t.teardown(() => cluster.stop());
  writeFileSync(join(cluster.work, 'job.ts'), JOB);
  const { status, stdout, stderr } = await cluster.rankwise(['run', '-H', 'a:3,b:2', '--stats', 'job.ts']).finished;
  t.is(status, 0, stderr);
  t.is(stdout, 'a:0/3 a:1/3 a:2/3 b:0/2 b:1/2\n');
  const rows = stderr.trimEnd().split('\n').slice(-5);
  t.deepEqual(
    rows.map((row) => [row.includes('shared-memory'), row.includes('grpc')]),
    [0, 1, 2, 3, 4].map((rank) => [rank < 3, true]),
  );
  t.deepEqual(await leftovers(cluster), []);
});
