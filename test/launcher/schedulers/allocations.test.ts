import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { detectAllocation } from '../../../launcher/schedulers/detect.ts';
import { expandCounts, expandNodeList } from '../../../launcher/schedulers/node-list.ts';
import { detectTask } from '../../../src/runtime/task.ts';

const slotsOf = (env) => detectAllocation(env).hosts.map(({ name, slots }) => `${name}:${slots}`);

function fileWith(t, text) {
  const folder = mkdtempSync(join(tmpdir(), 'allocation-'));
  t.teardown(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'nodes'), text);
  return join(folder, 'nodes');
}

test('node lists expand with their zeros kept', (t) => {
  t.deepEqual(expandNodeList('n[08-11,15],login', 'v'), ['n08', 'n09', 'n10', 'n11', 'n15', 'login']);
  t.deepEqual(expandNodeList('r[1-2]n[9-10]', 'v'), ['r1n9', 'r1n10', 'r2n9', 'r2n10']);
  t.deepEqual(expandCounts('2(x3),1', 'v'), [2, 2, 2, 1]);
});

test('a malformed or vast node list is refused', (t) => {
  t.throws(() => expandNodeList('n[5-2]', 'LIST'), { message: /^LIST: "5-2"/ });
  t.throws(() => expandNodeList('n[1-2', 'LIST'), { message: /not a host name/ });
  t.throws(() => expandNodeList('n[1-999]x[1-999]', 'LIST'), { message: /more than 10000 hosts/ });
});

test('a Slurm job has a slot for each core that it asked for', (t) => {
  const job = { SLURM_JOB_NODELIST: 'n[1-2]', SLURM_JOB_CPUS_PER_NODE: '16,8', SLURM_TASKS_PER_NODE: '2(x2)' };
  t.deepEqual(slotsOf(job), ['n1:16', 'n2:8']);
  t.deepEqual(slotsOf({ ...job, SLURM_NTASKS: '4' }), ['n1:2', 'n2:2']);
  t.deepEqual(slotsOf({ ...job, SLURM_NTASKS: '4', SLURM_CPUS_PER_TASK: '3' }), ['n1:6', 'n2:6']);
  t.throws(() => slotsOf({ ...job, SLURM_JOB_CPUS_PER_NODE: '4' }), { message: /1 counts.*2 nodes/ });
});

test('PBS, Grid Engine and LSF allocations are read from their files and variables', (t) => {
  t.deepEqual(slotsOf({ PBS_NODEFILE: fileWith(t, 'a\nb\na\n') }), ['a:2', 'b:1']);
  const lines = 'a 2 all.q@a UNDEFINED\nb 4 all.q@b 0,0:0,1\na 1 long.q@a <NULL>\n';
  t.deepEqual(slotsOf({ PE_HOSTFILE: fileWith(t, lines) }), ['a:3', 'b:4']);
  t.deepEqual(slotsOf({ LSB_MCPU_HOSTS: 'a 2 b 4 ' }), ['a:2', 'b:4']);
  t.is(detectAllocation({}), undefined);
});

test('a task of srun is told from a batch script and from an interactive shell', (t) => {
  const batch = { SLURM_PROCID: '0', SLURM_NTASKS: '4' };
  const step = { ...batch, SLURM_PROCID: '2', SLURM_STEP_ID: '0', SLURM_STEP_NUM_TASKS: '4' };
  t.is(detectTask(batch), undefined);
  t.like(detectTask(step), { starter: 'srun', rank: 2, size: 4 });
  t.is(detectTask({ ...step, SLURM_STEP_ID: '4294967290' }), undefined);
  t.is(detectTask({ ...step, SLURM_PTY_PORT: '40001' }), undefined);
  t.like(detectTask({ ...step, OMPI_COMM_WORLD_RANK: '5', OMPI_COMM_WORLD_SIZE: '8' }), { rank: 5, size: 8 });
});
