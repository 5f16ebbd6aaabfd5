// How jobs on real processes end when something goes wrong, and that they do not when nothing has.
import { readFileSync } from 'node:fs';
import test from 'ava';
import { ranks, rankwise, until } from '../cli/command-line.ts';
import { folderWith, runBody, sortedLines, startBody } from './script.ts';

const SPIN = 'console.log(process.pid); await comm.barrier();';

function isRunning(pid) {
  try {
    process.kill(pid, 0);
    // An orphan stays a zombie where nothing reaps it.
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

test.serial('a throw ends the job with that one error and its line, though other ranks never yield', async (t) => {
  const { status, stdout, stderr } = await runBody(
    t,
    3,
    `${SPIN} await comm.barrier();\nif (comm.rank === 1) throw new TypeError('no rows');\nfor (;;);`,
  );
  t.is(status, 1);
  t.regex(
    stderr,
    /^rankwise: rank 1 on \S+ failed: TypeError: no rows\n {4}at .*job\.ts:3:\d+\)?\n( {4}at .*job\.ts.*\n)*$/,
  );
  t.deepEqual(sortedLines(stdout).map(Number).filter(isRunning), []);
});

const ENDINGS = [
  ['a signal', "process.kill(process.pid, 'SIGKILL')", 137, /rank 1 on \S+ was killed by SIGKILL/],
  ['an exit status', 'process.exit(3)', 3, /rank 1 on \S+ exited with status 3/],
  ['a clean exit inside spmd', 'process.exit(0)', 1, /rank 1 on \S+ exited inside spmd/],
  ['an abort', "comm.abort('bad seed', 7)", 7, /rank 1 aborted the job at job\.ts:2: bad seed/],
  [
    'an error in a timer',
    "await sleep(1).then(() => setTimeout(() => { throw new Error('late'); })), await sleep(9e4)",
    1,
    /rank 1 .*late/,
  ],
  [
    'a return',
    'return',
    1,
    /deadlock: rank 1 returned while.*\n {2}rank 0: waiting in barrier\(\) at job\.ts:2\n {2}rank 1: returned\n/,
  ],
  [
    'a promise that never settles',
    'await new Promise(() => {})',
    1,
    /rank 1: waiting for a promise that nothing can settle/,
  ],
  [
    'a cycle of waits',
    'await comm.recv(0, { tag: 3 })',
    1,
    /deadlock.*\n.*\n {2}rank 1: waiting in recv from rank 0, tag 3 at job\.ts:2\n/,
  ],
  ['another collective', 'await comm.allgather(1)', 1, /rank 0 called barrier\(\).*\n {2}rank 1 called allgather\(\)/],
];
for (const [what, code, expected, message] of ENDINGS) {
  test.serial(`${what} on one rank is reported once`, async (t) => {
    const { status, stderr } = await runBody(
      t,
      2,
      `await comm.barrier(); if (comm.rank === 1) ${code}; await comm.barrier();`,
    );
    t.regex(stderr, message);
    t.is(stderr.match(/^rankwise:/gm).length, 1);
    t.is(status, expected);
  });
}

test.serial('computing, timers, child processes and background work are no deadlock', async (t) => {
  const body = `
    const { execFile } = await import('node:child_process');
    const { pbkdf2 } = await import('node:crypto');
    process.on('beforeExit', () => assert.ok(finished));
    const pauses = [
      () => { for (const end = Date.now() + 1200; Date.now() < end; ); },
      () => sleep(1200),
      () => new Promise((done) => execFile('sleep', ['1.2'], done)),
      () => new Promise((done) => pbkdf2('a', 'b', 4e6, 32, 'sha256', done)),
    ];
    for (const pause of pauses) {
      const reply = comm.recv(1 - comm.rank);
      await (comm.rank === 0 ? pause() : reply);
      await comm.send(0, 1 - comm.rank);
      await reply;
    }
    var finished = true;`;
  t.deepEqual(await runBody(t, 2, body), { status: 0, stdout: '', stderr: '' });
});

test.serial('an error too long for a pipe’s buffer arrives whole', async (t) => {
  const { stderr } = await runBody(
    t,
    2,
    "if (comm.rank === 1) throw new Error('x'.repeat(2e6)); await comm.barrier();",
  );
  t.is(stderr.match(/x{9,}/)[0].length, 2e6);
});

test.serial('a flood of unreceived messages is an error that names the flag', async (t) => {
  const body = 'if (comm.rank === 0) for (;;) await comm.send(new Uint8Array(1e5), 1); else await comm.barrier();';
  const { stderr } = await runBody(t, 2, body, ['--max-unreceived', '4M']);
  t.regex(stderr, /rank 1's unreceived messages passed the limit of 4 MiB.*--max-unreceived\n$/);
});

for (const signal of ['SIGINT', 'SIGKILL']) {
  test.serial(`${signal} to the launcher leaves no rank, though they never yield`, async (t) => {
    const job = startBody(t, 2, `${SPIN} for (;;);`);
    await until(() => job.seen.stdout.split('\n').length === 3);
    job.child.kill(signal);
    const { status, stdout } = await job.ended;
    await until(() => !sortedLines(stdout).map(Number).some(isRunning));
    t.is(status, signal === 'SIGINT' ? 130 : null);
  });
}

test.serial('a rank that never calls spmd is named', async (t) => {
  const folder = folderWith(t, {
    'a.js':
      "import { spmd } from 'rankwise'; if (process.env.RANKWISE_RANK === '0') await spmd((comm) => comm.barrier());",
  });
  t.regex((await rankwise(folder, ['run', ...ranks(2), 'a.js'])).stderr, /rank 1 on \S+ ended without calling spmd/);
});

test.serial('a missing script and a syntax error each get one line', async (t) => {
  const folder = folderWith(t, { 'bad.ts': '\nconst = 1;' });
  t.is((await rankwise(folder, ['run', 'none.ts'])).stderr, 'rankwise: no such script: none.ts\n');
  t.regex((await rankwise(folder, ['run', 'bad.ts'])).stderr, /^rankwise: bad\.ts:2: Expected identifier.*\n$/);
});
