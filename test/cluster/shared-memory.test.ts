// Jobs with a /dev/shm of their own, in a mount namespace. That needs root.
import test from 'ava';
import { shell } from '../cli/command-line.ts';
import { folderWith } from '../runtime/script.ts';

const JOB = `
  import assert from 'node:assert/strict';
  import { spmd } from 'rankwise';
  await spmd(async (comm) => {
    const parts = await comm.alltoall(Array.from({ length: comm.size }, () => new Int32Array(1e6).fill(comm.rank)));
    assert.deepEqual(parts.map((part) => part.at(-1)), [0, 1, 2]);
    assert.equal((await comm.allreduce(new Float64Array(1e6).fill(1), 'sum')).at(-1), 3);
    if (process.argv[2] === 'stay') setInterval(() => console.log('running'), 50);
  });`;

function inNamespace(t, script) {
  const folder = folderWith(t, {
    'job.ts': JOB,
    'script.sh': `set -e\nrankwise() { "$NODE" "$CLI" "$@"; }\n${script}`,
  });
  return shell(folder, 'unshare --mount bash script.sh');
}

const RUN = 'rankwise run -n 3 --oversubscribe';

for (const [state, setUp, reason] of [
  ['tiny', 'mount -t tmpfs -o size=64k none /dev/shm', '/dev/shm has no room'],
  ['full', 'mount -t tmpfs -o size=8m none /dev/shm; fallocate -l 8m /dev/shm/other', '/dev/shm has no room'],
  ['read-only', 'mount -t tmpfs -o ro none /dev/shm', '/dev/shm cannot be written: EROFS'],
  ['missing', 'mount -t tmpfs none /dev; mknod -m 666 /dev/null c 1 3', 'there is no /dev/shm'],
]) {
  test.serial(`with a ${state} /dev/shm, a job runs over gRPC, and doctor says why`, async (t) => {
    const { status, stdout, stderr } = await inNamespace(t, `${setUp}; ${RUN} --stats job.ts; rankwise doctor`);
    t.is(status, 0, stderr);
    t.is(stderr.match(/ {2}grpc$/gm).length, 3);
    t.true(stdout.includes(`grpc (${reason})`), stdout);
  });
}

test.serial('with room for only one ring, a job uses both transports', async (t) => {
  const { status, stderr } = await inNamespace(t, `mount -t tmpfs -o size=3m none /dev/shm; ${RUN} --stats job.ts`);
  t.is(status, 0, stderr);
  t.is(stderr.match(/shared-memory/g).length, 2);
  t.is(stderr.match(/grpc/g).length, 3);
});

test.serial('nothing is left in /dev/shm when every process of a job is killed at once', async (t) => {
  // When the first process of a PID namespace ends, the kernel kills all the others.
  const script = `
    mount -t tmpfs none /dev/shm
    used() { df --output=used /dev/shm | tail -n 1; }
    export -f rankwise used
    TMPDIR=$PWD unshare --pid --fork --mount-proc bash -c '${RUN} job.ts stay >out & until [ -s out ]; do sleep 0.05; done; used'
    used; ls -A /dev/shm`;
  const [during, ...after] = (await inNamespace(t, script)).stdout.trim().split(/\s+/);
  t.true(Number(during) > 3 * 2048);
  t.deepEqual(after, ['0']);
});
