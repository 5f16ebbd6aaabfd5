import test from 'ava';
import fc from 'fast-check';
import { cpuQuota, parseCpuList } from '../../../launcher/hosts/cores.ts';
import { describePlacement, placeRanks } from '../../../launcher/hosts/placement.ts';
import { systemWith } from '../../system/system-files.ts';

const hosts = [
  { name: 'a', slots: 3 },
  { name: 'b', slots: 1, maxSlots: 2 },
];

test('ranks fill one host after another, or take the hosts in turn', (t) => {
  t.deepEqual(placeRanks(hosts, {}), [0, 0, 0, 1]);
  t.deepEqual(placeRanks(hosts, { ranks: 2 }), [0, 0]);
  t.deepEqual(placeRanks(hosts, { mapBy: 'node' }), [0, 1, 0, 0]);
  t.deepEqual(placeRanks(hosts, { ranksPerHost: 1 }), [0, 1]);
});

test('more ranks than slots need --oversubscribe, and stop at max_slots', (t) => {
  t.throws(() => placeRanks(hosts, { ranks: 5 }), { message: /room for 4.*--oversubscribe/ });
  t.throws(() => placeRanks(hosts, { ranksPerHost: 2 }), { message: /b has 1 slot.*--oversubscribe/ });
  t.deepEqual(placeRanks(hosts, { ranks: 8, oversubscribe: true }), [0, 0, 0, 0, 0, 0, 1, 1]);
  t.throws(() => placeRanks([hosts[1]], { ranks: 3, oversubscribe: true }), { message: /max_slots allows 2/ });
});

test('no host is oversubscribed while another has a free slot', (t) => {
  const slotCounts = fc.array(fc.integer({ min: 1, max: 6 }), { minLength: 1 });
  const property = fc.property(slotCounts, fc.integer({ min: 1, max: 80 }), fc.boolean(), (slots, ranks, byNode) => {
    const capacities = slots.map((count) => ({ name: 'h', slots: count }));
    const placed = placeRanks(capacities, { ranks, oversubscribe: true, mapBy: byNode ? 'node' : 'slot' });
    const excess = slots.map((count, host) => placed.filter((each) => each === host).length - count);
    return placed.length === ranks && !(Math.max(...excess) > 0 && Math.min(...excess) < 0);
  });
  t.notThrows(() => fc.assert(property, { seed: 1 }));
});

test('the tightest CPU quota counts, in either version of cgroups', (t) => {
  const second = {
    'proc/self/cgroup': '0::/jobs/7',
    'sys/fs/cgroup/jobs/7/cpu.max': 'max 100000',
    'sys/fs/cgroup/jobs/cpu.max': '250000 100000',
  };
  const first = {
    'proc/self/cgroup': '3:cpuset:/\n2:cpu,cpuacct:/docker/abc',
    'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us': '150000',
    'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us': '50000',
  };
  t.is(cpuQuota(systemWith(t, second)), 2.5);
  t.is(cpuQuota(systemWith(t, first)), 3);
  t.is(cpuQuota(systemWith(t, {})), Number.POSITIVE_INFINITY);
  t.deepEqual(parseCpuList('0-2,8'), [0, 1, 2, 8]);
});

test('a placement is told in one short line, however many hosts it has', (t) => {
  t.is(describePlacement(['a'], 'x'), '1 rank on a (from x)');
  t.is(describePlacement([...'aabbc'], 'x'), '5 ranks: 2 on each of a and b; 1 on c (from x)');
  t.is(describePlacement([...'abcdefgh'], 'x'), '8 ranks: 1 on each of a, b, c and 5 more hosts (from x)');
});
