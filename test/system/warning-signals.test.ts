import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import ava from 'ava';
import { NO_DEBUGGER_FLAG } from '../../src/system/warning-signals.ts';
import { CLI, ranks, start, startProgram, until } from '../cli/command-line.ts';
import { folderWith } from '../runtime/script.ts';

const test = ava.serial;
const SIGNAL_SELF = "process.kill(process.pid, 'SIGUSR1'); await new Promise((resolve) => setTimeout(resolve, 200));";
const PRINT_DEBUGGER = "console.log('debugger', (await import('node:inspector')).url());";

test('under the flag, a SIGUSR1 that nothing handles opens no debugger', async (t) => {
  const args = [NO_DEBUGGER_FLAG, '--input-type=module', '-e', SIGNAL_SELF + PRINT_DEBUGGER];
  const { stdout, stderr } = await startProgram(process.execPath, args).ended;
  t.is(stdout, 'debugger undefined\n');
  t.regex(stderr, /Starting inspector .* failed/);
});

test('a job with no checkpoint outlives warnings to its launcher and ranks, and opens no debugger', async (t) => {
  const warn = "for (const pid of [process.ppid, process.pid]) for (const n of '12') process.kill(pid, 'SIGUSR' + n);";
  const folder = folderWith(t, { 'job.mjs': warn + SIGNAL_SELF + PRINT_DEBUGGER });
  t.deepEqual(await start(folder, ['run', ...ranks(2), 'job.mjs']).ended, {
    status: 0,
    stdout: 'debugger undefined\n'.repeat(2),
    stderr: '',
  });
});

(process.platform === 'linux' ? test : test.skip)(
  'the command and its ranks have the flag from their start',
  async (t) => {
    const cwd = folderWith(t, { 'job.mjs': 'console.log(process.execArgv[0]); process.stdin.resume();' });
    const env = { ...process.env, PATH: `${dirname(process.execPath)}:${process.env.PATH}` };
    const job = startProgram(CLI, ['run', '-n', '1', 'job.mjs'], { cwd, env });
    await until(() => job.seen.stdout);
    t.is(readFileSync(`/proc/${job.child.pid}/cmdline`, 'utf8').split('\0')[1], NO_DEBUGGER_FLAG);
    job.child.stdin.end();
    t.is((await job.ended).stdout, `${NO_DEBUGGER_FLAG}\n`);
  },
);

test('a debugger that a signal opened before the first line is closed again', async (t) => {
  const folder = folderWith(t, {
    'early.cjs': `process.debugPort = 0; process.kill(process.pid, 'SIGUSR1');
      const { url } = require('node:inspector');
      while (!url());
      process.on('exit', () => console.log('debugger', url()));`,
  });
  const { stdout } = await startProgram(process.execPath, ['-r', './early.cjs', CLI, '-V'], { cwd: folder }).ended;
  t.regex(stdout, /debugger undefined/);
});

test('a rank that is asked for its debugger still opens it', async (t) => {
  const flags = ['-n', '1', '-x', 'NODE_OPTIONS=--inspect=127.0.0.1:0'];
  const { stdout } = await start(folderWith(t, { 'job.mjs': PRINT_DEBUGGER }), ['run', ...flags, 'job.mjs']).ended;
  t.regex(stdout, /debugger ws:/);
});
