import { hostname } from 'node:os';
import test from 'ava';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { runBody } from '../script.ts';

test('splitByHost groups the ranks of each host, in order', async (t) => {
  const body = async (comm) => [comm.host, await (await comm.splitByHost()).allgather(comm.rank)];
  t.deepEqual(await runInProcess(4, body, { hosts: [0, 1, 1, 0] }), [
    ['host0', [0, 3]],
    ['host1', [1, 2]],
    ['host1', [1, 2]],
    ['host0', [0, 3]],
  ]);
});

test('in a local job, the host is this machine', async (t) => {
  t.is((await runBody(t, 1, 'console.log(comm.host)')).stdout, `${hostname()}\n`);
});

test('a freed communicator refuses every call, and its parent goes on', async (t) => {
  await runInProcess(2, async (comm) => {
    const copy = await comm.split(0);
    await copy.barrier();
    await copy.free();
    for (const call of [() => copy.barrier(), () => copy.send(1, 0), () => copy.recv(0), () => copy.free()])
      await t.throwsAsync(call, { message: 'this communicator has been freed' });
    t.is(await comm.allreduce(1, 'sum'), 2);
  });
});

for (const [how, release] of [
  ['freed', 'await part.free()'],
  ['dropped', ''],
]) {
  test(`communicators that are ${how} leave no memory behind`, async (t) => {
    const body = `
      (await import('node:v8')).setFlagsFromString('--expose-gc');
      const gc = (await import('node:vm')).runInNewContext('gc');
      const heapAfter = async (splits) => {
        for (let i = 0; i < splits; i++) {
          const part = await comm.split(0);
          await part.allreduce(1, 'sum');
          ${release};
        }
        for (let round = 0; round < 3; round++) await sleep(10).then(() => gc());
        return process.memoryUsage().heapUsed;
      };
      const [first, second, third] = [await heapAfter(1000), await heapAfter(2000), await heapAfter(2000)];
      // A leak would show in both stretches, and the loading of gRPC shows in one at most.
      if (comm.rank === 0) console.log(Math.min(second - first, third - second) / 2000);`;
    t.true(Number.parseFloat((await runBody(t, 2, body)).stdout) < 400);
  });
}
