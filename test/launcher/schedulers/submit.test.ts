// PBS, Grid Engine and LSF are played by shell scripts that print what their manuals say.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import test from 'ava';
import { batchScript } from '../../../launcher/schedulers/batch-script.ts';
import { SCHEDULERS } from '../../../launcher/schedulers/detect.ts';

/** Runs `rankwise submit` with nothing on the PATH but `programs`. */
function submit(t, args, programs = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'submit-'));
  t.teardown(() => rmSync(folder, { recursive: true }));
  for (const [name, body] of Object.entries(programs)) {
    writeFileSync(join(folder, name), `#!/bin/sh\n/bin/cat >script\n${body}\n`, { mode: 0o755 });
  }
  const options = { cwd: folder, env: { PATH: folder }, encoding: 'utf8' };
  const outcome = spawnSync(process.execPath, [resolve('dist/cli.js'), 'submit', ...args], options);
  return { ...outcome, script: () => readFileSync(join(folder, 'script'), 'utf8') };
}

const request = '--nodes 2 -N 4 --time 90m --queue long --account lab --memory 8G --directive=-x'.split(' ');
const job = { name: 'j', nodes: 1, folder: '/', directives: [], warningSeconds: 60 };

for (const [scheduler, prefix, expected] of [
  [
    'slurm',
    '#SBATCH',
    ['--nodes=2', '--ntasks-per-node=4', '--time=01:30:00', '--partition=long', '--mem=8192M', '--signal=B:USR1@120'],
  ],
  ['pbs', '#PBS', ['-l select=2:ncpus=4:mpiprocs=4:mem=8192mb', '-l walltime=01:30:00', '-q long', '-A lab']],
  ['sge', '#$', ['-pe mpi 8', '-l h_rt=01:30:00', '-q long', '-A lab', '-l mem_free=2048M', '-notify']],
  [
    'lsf',
    '#BSUB',
    ['-n 8', '-R "span[ptile=4]"', '-W 90', '-q long', '-P lab', '-wa USR2', '-wt 2', '-R "rusage[mem=8192MB]"'],
  ],
]) {
  test(`--dry-run prints the directives of ${scheduler}`, (t) => {
    const { stdout } = submit(t, ['--dry-run', '--scheduler', scheduler, ...request, 'glm', 'a.csv', '--memory', '1G']);
    for (const directive of [...expected, '-x']) t.true(stdout.includes(`\n${prefix} ${directive}\n`), directive);
    t.regex(stdout, / glm a.csv --memory 1G\n$/);
  });
}

test('the scheduler is told by its commands, and the id is found in its answer', (t) => {
  const pbs = submit(t, ['run', 'a.ts'], { qsub: 'echo 41.server' });
  t.is(pbs.stdout, '41.server\n');
  t.regex(pbs.script(), /^#PBS -l select=1/m);
  t.regex(submit(t, ['run', 'a.ts'], { qsub: 'echo 41.server', qchkpt: '' }).script(), /^#PBS -l nodes=1:ppn=1/m);
  t.is(submit(t, ['run', 'a.ts'], { qsub: 'echo 42', qconf: '' }).stdout, '42\n');
  const bsub = 'echo "Job <43> is submitted to default queue <normal>."; [ "$1" = -K ] && exit 7';
  t.like(submit(t, ['--wait', 'run', 'a.ts'], { bsub }), { stdout: '43\n', status: 7 });
});

test("a refusal is passed on in the scheduler's words", (t) => {
  const { status, stderr } = submit(t, ['run', 'a.ts'], { sbatch: 'echo "invalid partition" >&2; exit 1' });
  t.is(status, 1);
  t.regex(stderr, /Slurm did not take the job: invalid partition/);
});

test('mistakes are caught before the job waits in a queue', (t) => {
  t.regex(submit(t, ['run', 'a.ts']).stderr, /none of sbatch, qsub and bsub/);
  t.regex(submit(t, ['a.ts']).stderr, /rankwise submit run a.ts/);
  t.regex(submit(t, ['--wait', 'run', 'a.ts'], { qsub: 'echo 41.server', qchkpt: '' }).stderr, /Drop --wait/);
  t.regex(submit(t, ['--time', '1:30', 'run', 'a.ts']).stderr, /01:30:00/);
  t.regex(submit(t, ['--requeue', 'run', 'a.ts']).stderr, /--checkpoint DIR/);
  t.throws(() => batchScript(SCHEDULERS.slurm, { ...job, command: [], queue: 'a\nb' }), { message: /--queue/ });
});

test('arguments pass through the script as they are', (t) => {
  const words = ["it's", '$HOME', 'a  b', '"', '*', '', 'x\ny', 'A=b'];
  const script = batchScript(SCHEDULERS.slurm, { ...job, command: ['printf', '[%s]', ...words] });
  t.is(spawnSync('sh', ['-c', script], { encoding: 'utf8' }).stdout, words.map((word) => `[${word}]`).join(''));
});

test('near the time limit the script waits for the job to save, then requeues; other ends do not requeue', (t) => {
  const run = (body, seconds) => {
    const script = batchScript(SCHEDULERS.lsf, { ...job, command: ['sh', '-c', body], seconds, requeue: true });
    return spawnSync('sh', ['-c', script], { encoding: 'utf8' });
  };
  const saver = 'trap "sleep 0.2; echo saved; exit 140" USR2; while :; do sleep 0.1; done';
  t.like(run(saver, 61), { stdout: 'saved\n', status: 99 });
  t.is(run('exit 3', 65).status, 3);
});

test('submit says when it asks for one core a node, and leaves the nodes to a directive that names them', (t) => {
  const dryRun = (...flags) => submit(t, ['--dry-run', '--scheduler', 'pbs', ...flags, 'run', 'a.ts']);
  t.regex(dryRun('--nodes', '2').stderr, /one core on each node/);
  const { stdout, stderr } = dryRun('--directive=-l select=2:ncpus=8');
  t.deepEqual(stdout.match(/select=.*/g), ['select=2:ncpus=8']);
  t.is(stderr, '');
});
