// Real control groups, made below the one that this process is in. Version 2 would first have to move this process
// out of its own group, so there the test is skipped, and test/system/ reads that version's files.
import { accessSync, appendFileSync, constants, mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { scratchFolder, shell } from '../cli/command-line.ts';

const own = `/sys/fs/cgroup/memory${/^\d+:memory:(.*)$/m.exec(readFileSync('/proc/self/cgroup', 'utf8'))?.[1]}`;

function canMakeGroups() {
  try {
    accessSync(join(own, 'memory.limit_in_bytes'), constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

(canMakeGroups() ? test : test.skip)("a fit larger than its parent group's limit spills, and finishes", async (t) => {
  const job = join(own, `rankwise-test-${process.pid}`);
  mkdirSync(join(job, 'task'), { recursive: true });
  t.teardown(() => [join(job, 'task'), job].map((group) => rmdirSync(group)));
  writeFileSync(join(job, 'memory.limit_in_bytes'), `${300 * 2 ** 20}`);

  // As doubles, which these numbers need, the table takes 400 MB. In it, y is exactly 1 + x0.
  const folder = scratchFolder(t);
  const names = Array.from({ length: 24 }, (_, column) => `x${column}`);
  const rows = Array.from({ length: 10_000 }, (_, row) => {
    const cells = names.map((_, column) => Math.sin(row * (column + 1)));
    return `${[...cells, 1 + cells[0]].map((cell) => cell.toFixed(12))}\n`;
  }).join('');
  writeFileSync(join(folder, 'a.csv'), `${names},y\n`);
  for (let copy = 0; copy < 200; copy++) appendFileSync(join(folder, 'a.csv'), rows);

  const fit = 'rankwise glm a.csv --target y --family gaussian -n 1 --json';
  const { status, stdout, stderr } = await shell(folder, `echo $$ >${job}/task/cgroup.procs; ${fit}`);
  t.is(status, 0, stderr);
  t.is(JSON.parse(stdout).terms[1].estimate.toFixed(6), '1.000000');
});
