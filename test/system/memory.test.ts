import { writeFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { tightestMemoryLimit } from '../../src/system/memory.ts';
import { exampleTable, scratchFolder, shell } from '../cli/command-line.ts';
import { systemWith } from './system-files.ts';

const MIB = 2 ** 20;

test("a limit on the job's group counts for a task two groups below it, in either version of cgroups", (t) => {
  const first = {
    'proc/self/cgroup': '5:cpu:/\n4:memory:/slurm/job_7/step_0/task_0',
    'sys/fs/cgroup/memory/slurm/job_7/step_0/task_0/memory.limit_in_bytes': '9223372036854771712',
    'sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes': 400 * MIB,
  };
  const second = {
    'proc/self/cgroup': '0::/job_7/step_0/task_0',
    'sys/fs/cgroup/job_7/step_0/task_0/memory.max': 'max',
    'sys/fs/cgroup/job_7/memory.max': 400 * MIB,
    'sys/fs/cgroup/job_7/step_0/memory.high': 300 * MIB,
  };
  t.is(tightestMemoryLimit({}, systemWith(t, first)).bytes, 400 * MIB);
  t.is(tightestMemoryLimit({}, systemWith(t, second)).bytes, 300 * MIB);
});

test("Slurm's variables count on its nodes, and not in the shell of salloc", (t) => {
  const limitOf = (env) => tightestMemoryLimit({ SLURMD_NODENAME: 'n1', ...env }, systemWith(t, {})).bytes;
  t.is(limitOf({ SLURM_MEM_PER_NODE: '200' }), 200 * MIB);
  t.is(limitOf({ SLURM_MEM_PER_CPU: '50', SLURM_CPUS_ON_NODE: '3' }), 150 * MIB);
  t.is(limitOf({ SLURM_MEM_PER_GPU: '60', SLURM_GPUS_ON_NODE: '2' }), 120 * MIB);
  t.is(limitOf({ SLURM_MEM_PER_NODE: '0' }), totalmem());
  t.is(limitOf({ SLURM_MEM_PER_NODE: '200', SLURMD_NODENAME: undefined, SLURM_SUBMIT_HOST: 'login' }), totalmem());
});

const canCap = process.platform === 'linux' && process.allowedNodeEnvironmentFlags.has('--disable-wasm-trap-handler');

for (const gibibytes of [2, 10]) {
  (canCap ? test : test.skip)(`a fit and its report come out right under ulimit -v of ${gibibytes} GiB`, async (t) => {
    const folder = scratchFolder(t);
    writeFileSync(join(folder, 'a.csv'), exampleTable(500));
    const fit =
      'rankwise glm a.csv --target y --features x,group --family gaussian -n 2 --oversubscribe --json --out m';
    const { status, stdout, stderr } = await shell(folder, `ulimit -v ${gibibytes * 2 ** 20}; ${fit}`);
    t.is(status, 0, stderr);
    t.deepEqual(
      JSON.parse(stdout).terms.map(({ estimate }) => estimate.toFixed(6)),
      ['2.000000', '3.000000', '10.000000'],
    );
  });
}
