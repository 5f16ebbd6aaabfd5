// Real ranks with real shared memory. What needs a /dev/shm of its own is in test/cluster/shared-memory.test.ts.
import { cpSync, readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { join } from 'node:path';
import anyTest from 'ava';
import { createSegment, openSegment } from '../../../../src/comm/transport/shared-memory/segment.ts';
import { sharedMemoryProblem } from '../../../../src/comm/transport/shared-memory/transport.ts';
import { ranks, startProgram, until } from '../../../cli/command-line.ts';
import { folderWith, runBody, startBody } from '../../../runtime/script.ts';

const test = sharedMemoryProblem() === undefined ? anyTest.serial : anyTest.skip;
const CLEAN = { status: 0, stdout: '', stderr: '' };

test('a segment is shared through its address, and only if that is still the same file', (t) => {
  const { memory, address } = createSegment(4096);
  new Uint8Array(openSegment(address))[7] = 42;
  t.is(new Uint8Array(memory)[7], 42);
  const other = createSegment(4096).address;
  t.throws(() => openSegment(`${address.split(' ')[0]} ${other.split(' ')[1]}`), { message: /another file/ });
});

test('each rank has one ring, with no name and for its user alone, whoever writes to it', async (t) => {
  const body = `
    await comm.alltoall(Array.from({ length: comm.size }, () => new Uint8Array(1e6)));
    const pids = await comm.allgather(process.pid);
    if (comm.rank === 0) console.log(pids.join());
    await sleep(60_000);`;
  const job = startBody(t, 5, body);
  t.teardown(() => job.child.kill());
  await until(() => job.seen.stdout.endsWith('\n'));
  const pids = job.seen.stdout.trim().split(',');
  const mapped = pids.flatMap((pid) => readFileSync(`/proc/${pid}/maps`, 'utf8').match(/\/dev\/shm\/\S+/g));
  t.deepEqual([mapped.length, new Set(mapped).size], [25, 5]);
  for (const pid of pids) {
    const descriptors = readdirSync(`/proc/${pid}/fd`).map((fd) => `/proc/${pid}/fd/${fd}`);
    const rings = descriptors
      .filter((path) => readlinkSync(path).startsWith('/dev/shm/'))
      .map((path) => statSync(path));
    t.deepEqual(
      rings.map(({ nlink, mode }) => [nlink, mode & 0o777]),
      [[0, 0o600]],
    );
  }
});

for (const size of [2, 4]) {
  test(`no message or wake-up is lost among ${size} ranks that sleep, compute and fill each other's rings`, async (t) => {
    const body = `
      const mix = (...keys) => keys.reduce((hash, key) => Math.imul(hash ^ (hash >>> 15) ^ key, 0x9e3779b1) >>> 0, 1) >>> 8;
      const lengthOf = (...keys) => mix(...keys) % [3, 100, 5000, 5000, 700_000][mix(1, ...keys) % 5];
      const { rank, size } = comm;
      for (let round = 0; round < 700; round++) {
        const pause = mix(round, rank) % 3;
        if (pause === 0) await sleep(2);
        for (const until = performance.now() + (pause === 1 ? mix(rank, round) % 1500 / 1000 : 0); performance.now() < until; );
        const step = 1 + (round % (size - 1));
        const [dest, source] = [(rank + step) % size, (rank - step + size) % size];
        const sent = comm.send(new Int32Array(lengthOf(round, rank)).fill(round), dest);
        if (round % 2) await sent;
        const got = await comm.recv(source);
        assert.ok(got.length === lengthOf(round, source) && got.every((value) => value === round));
      }`;
    t.deepEqual(await runBody(t, size, body), CLEAN);
  });
}

test('gRPC is loaded only once a rank has woken others many times, and then carries the wake-ups', async (t) => {
  const body = `
    const hasGrpc = () => process.moduleLoadList.includes('NativeModule http2');
    const { endpoint } = globalThis[Symbol.for('rankwise.session')].rank;
    let invitations = 0;
    const { invite } = endpoint.setup.launched;
    endpoint.setup.launched.invite = (invitation) => invite(invitation, invitations++);
    const wakeOther = async (times) => {
      for (let i = 0; i < times; i++) {
        if (comm.rank === 0) await sleep(3);
        await comm.barrier();
      }
    };
    await wakeOther(20);
    assert.ok(!hasGrpc());
    while (!(await comm.allreduce(Number(hasGrpc()), 'min'))) await wakeOther(20);
    for (let before = -1; await comm.allreduce(invitations - before, 'max'); await wakeOther(20)) before = invitations;`;
  t.deepEqual(await runBody(t, 2, body), CLEAN);
});

test('timers run while ranks exchange messages without ever waiting', async (t) => {
  const body = `
    let stop = false;
    if (comm.rank === 0) setTimeout(() => { stop = true; }, 100);
    for (let last = 0; !last; ) {
      if (comm.rank === 0) await comm.send((last = Number(stop)), 1);
      else last = await comm.recv(0);
    }`;
  t.deepEqual(await runBody(t, 2, body), CLEAN);
});

test('a message reaches a sleeping rank while its sender computes', async (t) => {
  const body = `
    const { existsSync, writeFileSync } = await import('node:fs');
    await comm.barrier();
    if (comm.rank === 1) return comm.recv(0).then(() => writeFileSync('arrived', ''));
    await sleep(50);
    await comm.send(1, 1);
    while (!existsSync('arrived'));`;
  t.deepEqual(await runBody(t, 2, body), CLEAN);
});

test('without koffi, messages go by gRPC, and --stats and doctor say so', async (t) => {
  const folder = folderWith(t, {
    'job.mjs':
      "import { spmd } from 'rankwise'; await spmd(async (comm) => console.log(await comm.allreduce(1, 'sum')));",
  });
  for (const name of ['dist', 'proto', 'package.json', 'node_modules/esbuild', 'node_modules/@esbuild'])
    cpSync(name, join(folder, name), { recursive: true });
  const run = (...args) => startProgram(process.execPath, ['dist/cli.js', ...args], { cwd: folder }).ended;
  const { stdout, stderr } = await run('run', ...ranks(2), '--stats', 'job.mjs');
  t.is(stdout, '2\n2\n', stderr);
  t.is(stderr.match(/ grpc$/gm).length, 2);
  t.regex((await run('doctor')).stdout, /grpc \(the optional package koffi is not installed\)/);
});
