// Launch flags on this host. test/cluster/ tries them on others.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import ava from 'ava';

const test = ava.serial;

function run(t, flags, script = '', env = {}) {
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'flags-')));
  t.teardown(() => rmSync(cwd, { recursive: true }));
  writeFileSync(join(cwd, 'job.mjs'), `import fs from 'node:fs';\n${script}`);
  const args = [resolve('dist/cli.js'), 'run', ...flags.split(' '), 'job.mjs'];
  return spawnSync(process.execPath, args, {
    cwd,
    env: { ...process.env, ...env },
    encoding: 'utf8',
    timeout: 120_000,
  });
}

test('-x and --wdir set up the ranks', (t) => {
  const script = 'console.log(process.env.A, process.env.B, process.cwd())';
  t.is(run(t, '-np 1 -x A=b=c -x B --wdir /', script, { B: 'mine' }).stdout, 'b=c mine /\n');
  t.regex(run(t, '-x NO_SUCH_VARIABLE').stderr, /NO_SUCH_VARIABLE is not set/);
});

(process.platform === 'linux' ? test : test.skip)('--bind-to core leaves each rank one core', (t) => {
  const script = "console.log((await import('node:os')).availableParallelism())";
  t.is(run(t, '-n 2 --oversubscribe --bind-to core', script).stdout, '1\n1\n');
});

test('--timeout ends a job with status 110', (t) => {
  t.like(run(t, '-n 1 --timeout 0.5', 'for (;;);'), {
    status: 110,
    stderr: 'rankwise: stopped after 0.5 s, the limit set by --timeout\n',
  });
});

test('--dry-run shows the placement and starts nothing', (t) => {
  const { status, stdout } = run(
    t,
    '--dry-run -H localhost:3,me@b.invalid:1,c.invalid:1 -n 4 --map-by node',
    'process.exit(3)',
  );
  t.is(status, 0);
  t.regex(stdout, /^localhost: ranks 0,3\n.*\nb.invalid: rank 1\n {2}ssh .* -l me -- b.invalid\nc.invalid: rank 2\n/);
  t.regex(run(t, '--dry-run -hosts a.invalid,b.invalid -ppn 4').stdout, /b.invalid: ranks 4-7/);
  const slurm = { SLURM_JOB_NODELIST: 'n[1-2]', SLURM_JOB_CPUS_PER_NODE: '4(x2)' };
  t.regex(run(t, '--dry-run -ppn 2', '', slurm).stdout, /n2: ranks 2-3\n.*srun .*--nodelist=n2/);
  t.regex(run(t, '--dry-run -H n3', '', slurm).stderr, /n3 is not one of this batch job's hosts/);
});

test("Open MPI's ways to map ranks are taken, and those that cannot be followed are refused", (t) => {
  const placed = (flags) => run(t, `--dry-run -H a.invalid:2,b.invalid:2 ${flags}`).stdout.match(/ranks? [\d,-]+/g);
  t.deepEqual(placed('--map-by core -n 3'), ['ranks 0-1', 'rank 2']);
  for (const flags of ['--map-by ppr:1:node', '--npernode 1']) t.deepEqual(placed(flags), ['rank 0', 'rank 1']);
  t.deepEqual(placed('--map-by node:OVERSUBSCRIBE -n 5'), ['ranks 0,2,4', 'ranks 1,3']);
  t.regex(run(t, '--map-by ppr:2:socket').stderr, /ppr:N:node/);
  t.regex(run(t, '--port-range 9000-8000').stderr, /first and last port/);
});

test('a job in an allocation says how many ranks run where, and what that was taken from', (t) => {
  const step = { SLURM_STEP_ID: '0', SLURM_PROCID: '0', SLURM_STEP_NUM_TASKS: '1', SLURM_CPUS_ON_NODE: '3' };
  const { stdout, stderr } = run(t, '--no-tls', 'console.log(process.env.RANKWISE_SIZE)', step);
  t.is(stdout, '3\n3\n3\n');
  t.regex(stderr, /^rankwise: 3 ranks on \S+ \(from the one task of srun and its SLURM_CPUS_ON_NODE\)\n$/);
});

test('processes of an mpiexec that cannot find each other do not each run as a job of their own', (t) => {
  const { status, stderr } = run(t, '-n 1', '', { MPI_LOCALNRANKS: '2', PMI_RANK: '1', PMI_SIZE: '4' });
  t.is(status, 1);
  t.regex(stderr, /without it, with -n 4/);
  t.regex(run(t, '-n 1', '', { PALS_RANKID: '0', PALS_APID: 'a' }).stderr, /Run rankwise without it:/);
});

test('--max-restarts runs again after a rank is killed, that many times', (t) => {
  const dieTwice =
    "fs.appendFileSync('tries', 'x'); if (fs.statSync('tries').size < 3) process.kill(process.pid, 'SIGKILL')";
  const enough = run(t, '-n 1 --max-restarts 2', dieTwice);
  t.is(enough.status, 0);
  t.regex(enough.stderr, /rank 0 .* SIGKILL; restarting \(1 of 2\)\n.*\(2 of 2\)\n$/);
  t.is(run(t, '-n 1 --max-restarts 1', dieTwice).status, 137);
});

test('an error that would repeat is not retried', (t) => {
  t.like(run(t, '-n 1 --max-restarts 3', "console.log('once'); throw new Error('bug')"), {
    status: 1,
    stdout: 'once\n',
  });
});

test('a full heap is reported in one line, with the flag that raises it', (t) => {
  const script = 'const kept = []; for (;;) kept.push(new Array(1e5).fill(kept.length));';
  const { stderr } = run(t, '-n 1 --max-restarts 1 -x NODE_OPTIONS=--max-old-space-size=40', script);
  t.regex(stderr.trim(), /^rankwise: rank 0 on \S+ ran out of memory .*--max-old-space-size=\d+\.$/);
});

test('memory that the system refuses is reported as running out', (t) => {
  t.regex(run(t, '-n 1', 'new ArrayBuffer(2 ** 52)').stderr, /rank 0 on \S+ ran out of memory.*-N.*\n.*job.mjs:2/);
});
