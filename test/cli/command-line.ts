// Runs the built `rankwise` as a user would.
import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { uniformAt } from '../../src/linalg/random.ts';
import { packageRoot } from '../../src/package-root.ts';

export const CLI = join(packageRoot, 'dist', 'cli.js');

export function scratchFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), 'rankwise-test-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function startProgram(program, args, options = {}) {
  const child = spawn(program, args, { timeout: 120_000, killSignal: 'SIGKILL', ...options });
  const seen = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream]?.setEncoding('utf8').on('data', (text) => {
      seen[stream] += text;
    });
  }
  const ended = new Promise((resolve) => child.on('close', (status) => resolve({ status, ...seen })));
  return { child, seen, ended };
}

export function start(cwd, args, options = {}) {
  return startProgram(process.execPath, [CLI, ...args], { cwd, ...options });
}

export function rankwise(cwd, args, options = {}) {
  return start(cwd, args, options).ended;
}

/** Runs a shell line in which `rankwise` is the built command. */
export function shell(cwd, line) {
  const env = { ...process.env, NODE: process.execPath, CLI };
  return startProgram('bash', ['-c', `set -o pipefail; rankwise() { "$NODE" "$CLI" "$@"; }; ${line}`], { cwd, env })
    .ended;
}

export function ranks(count) {
  return ['-n', String(count), '--oversubscribe'];
}

export async function until(condition) {
  for (let waited = 0; !condition(); waited += 2) {
    if (waited > 60_000) throw new Error(`still waiting for ${condition}`);
    await sleep(2);
  }
}

/** A table in which `y` is exactly 2 + 3x, and 10 more in group b; `late` is a noisy outcome. */
export function exampleTable(rows) {
  const lines = Array.from({ length: rows }, (_, row) => {
    const x = Math.round(1000 * uniformAt(1, row)) / 100;
    const inB = uniformAt(2, row) < 0.5;
    return `${x},${inB ? 'b' : 'a'},${2 + 3 * x + (inB ? 10 : 0)},${Number(x + 8 * uniformAt(3, row) > 9)}\n`;
  });
  return `x,group,y,late\n${lines.join('')}`;
}
