import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import test from 'ava';
import { detectAllocation, SCHEDULERS } from '../../../launcher/schedulers/detect.ts';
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
  const onePerNode = { ...job, SLURM_NTASKS: '2', SLURM_TASKS_PER_NODE: '1(x2)' };
  t.deepEqual(slotsOf(onePerNode), ['n1:16', 'n2:8']);
  t.deepEqual(slotsOf({ ...onePerNode, SLURM_NTASKS_PER_NODE: '1' }), ['n1:1', 'n2:1']);
  t.throws(() => slotsOf({ ...job, SLURM_JOB_CPUS_PER_NODE: '4' }), { message: /1 counts.*2 nodes/ });
});

test('PBS, Grid Engine and LSF allocations are read from their files and variables', (t) => {
  t.deepEqual(slotsOf({ PBS_NODEFILE: fileWith(t, 'a\nb\na\n') }), ['a:2', 'b:1']);
  const lines = 'a 2 all.q@a UNDEFINED\nb 4 all.q@b 0,0:0,1\na 1 long.q@a <NULL>\n';
  t.deepEqual(slotsOf({ PE_HOSTFILE: fileWith(t, lines) }), ['a:3', 'b:4']);
  t.deepEqual(slotsOf({ LSB_MCPU_HOSTS: 'a 2 b 4 ' }), ['a:2', 'b:4']);
  t.is(detectAllocation({}), undefined);
});

test('a task of srun is told from a batch script and from a process of mpirun', (t) => {
  const batch = { SLURM_PROCID: '0', SLURM_NTASKS: '4' };
  const step = { ...batch, SLURM_PROCID: '2', SLURM_STEP_ID: '0', SLURM_STEP_NUM_TASKS: '4' };
  t.is(detectTask(batch), undefined);
  t.like(detectTask(step), { starter: 'srun', rank: 2, size: 4 });
  t.is(detectTask({ ...step, SLURM_STEP_ID: '4294967290' }), undefined);
  t.like(detectTask({ ...step, SLURM_PTY_PORT: '40001' }), { rank: 2 });
  t.like(detectTask({ ...step, OMPI_COMM_WORLD_RANK: '5', OMPI_COMM_WORLD_SIZE: '8' }), { rank: 5, size: 8 });
});

test('a PBS chunk has a slot for each of its CPUs, though the node file lists it once', (t) => {
  const job = { PBS_NODEFILE: fileWith(t, 'a.site\nb.site\nb.site\n'), PBS_JOBID: '7.server', NCPUS: '4', PATH: '' };
  t.deepEqual(slotsOf({ ...job, PBS_NODEFILE: fileWith(t, 'a\n') }), ['a:4']);
  const PATH = dirname(job.PBS_NODEFILE);
  writeFileSync(join(PATH, 'qstat'), "#!/bin/sh\nprintf '    exec_host = a/0*4+b/0*\\n\\t8+b/1\\n'", { mode: 0o755 });
  t.deepEqual(slotsOf({ ...job, PATH }), ['a.site:4', 'b.site:9']);
});

test('the number of processes under PALS comes from PMI_SIZE, or else from its file', (t) => {
  const header = Buffer.alloc(136);
  header.writeInt32LE(24, 80);
  const pals = { PALS_RANKID: '5', PALS_APID: 'x', PALS_LOCAL_SIZE: '12' };
  t.like(detectTask({ ...pals, PALS_APINFO: fileWith(t, header) }), { rank: 5, size: 24, singleHost: false });
  t.like(detectTask({ ...pals, PMI_RANK: '5', PMI_SIZE: '12' }), { size: 12, job: 'x', singleHost: true });
});

test('the time left is read from what each scheduler prints', (t) => {
  const left = (name, env, output) => SCHEDULERS[name].timeLeft(env).read(output);
  t.is(left('slurm', { SLURM_JOB_ID: '7' }, '1-02:03:04\n'), 93_784);
  t.is(left('slurm', { SLURM_JOB_ID: '7' }, 'UNLIMITED\n'), Number.NaN);
  const status = '    resources_used.walltime = 00:10:00\n    Resource_List.walltime = 48:00:00\n';
  t.is(left('pbs', { PBS_JOBID: '7' }, status), 172_200);
  t.is(left('lsf', { LSB_JOBID: '7' }, '1:30 L\n'), 5400);
  t.is(left('lsf', { LSB_JOBID: '7' }, '-\n'), Number.NaN);
});
