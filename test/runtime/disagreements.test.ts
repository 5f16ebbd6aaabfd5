import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { runInProcess } from '../../src/runtime/in-process.ts';

const zeros = (length) => new Float64Array(length);
const MISMATCHES = [
  [
    'collectives',
    (comm) => comm.bcast(1, 0),
    (comm) => comm.allreduce(1, 'sum'),
    'bcast(root 0)',
    "allreduce(a number, 'sum')",
  ],
  ['roots that both send', (comm) => comm.bcast(1, 0), (comm) => comm.bcast(1, 1), 'bcast(root 0)', 'bcast(root 1)'],
  ['roots that both wait', (comm) => comm.bcast(1, 1), (comm) => comm.bcast(1, 0), 'bcast(root 1)', 'bcast(root 0)'],
  [
    'lengths',
    (comm) => comm.allreduce(zeros(3), 'sum'),
    (comm) => comm.allreduce(zeros(1e6), 'sum'),
    '(3)',
    '(1000000)',
  ],
  ['types', (comm) => comm.scan(zeros(3), 'sum'), (comm) => comm.scan(new Int32Array(3), 'sum'), 'Float64', 'Int32'],
  ['operations', (comm) => comm.reduce(1, 'min'), (comm) => comm.reduce(1, 'max'), 'min', 'max'],
];
for (const [what, first, second, firstCall, secondCall] of MISMATCHES) {
  test(`different ${what} are named on both sides`, async (t) => {
    const { message } = await t.throwsAsync(
      runInProcess(2, (comm) => (comm.rank === 0 ? first : second)(comm)),
      { code: 'mismatch' },
    );
    const [, lineOfFirst, lineOfSecond] = message.split('\n');
    t.true(lineOfFirst.includes('rank 0') && lineOfFirst.includes(firstCall), message);
    t.true(lineOfSecond.includes('rank 1') && lineOfSecond.includes(secondCall), message);
  });
}

test('a collective that another rank never calls is an error, though nobody waits', async (t) => {
  await t.throwsAsync(
    runInProcess(2, (comm) => comm.rank === 0 && comm.bcast(1, 0)),
    {
      message: 'rank 0 called bcast(root 0), but rank 1 returned without a matching call',
    },
  );
});

test('a deadlock lists each wait, its line and the message with the wrong tag', async (t) => {
  const job = runInProcess(2, async (comm) => {
    if (comm.rank === 0) await comm.send(1, 1, { tag: 4 });
    else await comm.recv(0, { tag: 5 });
  });
  const { message } = await t.throwsAsync(job, {
    code: 'deadlock',
    message: /rank 0 returned while others still wait/,
  });
  t.regex(
    message,
    /rank 1: waiting in recv from rank 0, tag 5 at .*disagreements\.test\.ts:\d+ \(not yet received: from rank 0, tag 4\)/,
  );
});

test('a rank that sleeps with a receive posted is no deadlock', async (t) => {
  const results = await runInProcess(2, async (comm) => {
    const received = comm.recv(1 - comm.rank);
    await setTimeout(2200);
    await comm.send(comm.rank, 1 - comm.rank);
    return received;
  });
  t.deepEqual(results, [1, 0]);
});

test('only messages that are still unreceived count against the limit', async (t) => {
  const flood = (receiving) => async (comm) => {
    for (let i = 0; i < 20; i++) {
      await comm.send(new Uint8Array(100_000), 0);
      if (receiving) await comm.recv(0);
    }
  };
  await runInProcess(1, flood(true), { maxUnreceivedBytes: 2 ** 20 });
  await t.throwsAsync(runInProcess(1, flood(false), { maxUnreceivedBytes: 2 ** 20 }), {
    code: 'limit',
    message: /1 MiB.*`maxUnreceivedBytes`/,
  });
});
