// Compiles each kernels/NAME.ts to dist/kernels/NAME.wasm. Code that kernels share is in kernels/inline/.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { STATIC_BYTES } from '../src/linalg/heap.ts';

/** All kernels share one memory, so each gets a slot of its own for its constants. */
const SLOT_BYTES = 32 * 1024;
const OUTPUT = 'dist/kernels';

const FLAGS =
  '-O3 --noAssert --runtime stub --enable simd,threads --importMemory --noExportMemory --sharedMemory ' +
  '--maximumMemory 65536 --use abort=';

/** The compiler runs in a process of its own: under tsx, merely loading it takes ten seconds. */
const COMPILE = `
  import asc from 'assemblyscript/asc';
  for (const args of JSON.parse(process.argv[1])) {
    if ((await asc.main(args, { stdout: process.stdout, stderr: process.stderr })).error) process.exit(1);
  }`;

function sourcesIn(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.filter((name) => name.endsWith('.ts')).sort();
}

/** Builds the kernels whose source, shared code or flags have changed. */
export async function buildKernels(): Promise<void> {
  mkdirSync(OUTPUT, { recursive: true });
  const shared = sourcesIn('kernels/inline').map((name) => readFileSync(`kernels/inline/${name}`, 'utf8'));
  const stale: { args: string[]; stamp: string; digest: string }[] = [];
  for (const [slot, name] of sourcesIn('kernels').entries()) {
    const base = (slot + 1) * SLOT_BYTES;
    if (base + SLOT_BYTES > STATIC_BYTES) throw new Error('too many kernels: raise STATIC_BYTES');
    const target = `${OUTPUT}/${name.replace(/ts$/, 'wasm')}`;
    const args = [`kernels/${name}`, '-o', target, '--memoryBase', `${base}`, ...FLAGS.split(' ')];
    const digest = createHash('sha256')
      .update(JSON.stringify([args, shared, readFileSync(`kernels/${name}`, 'utf8')]))
      .digest('hex');
    const stamp = `${target}.stamp`;
    if (existsSync(target) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) continue;

    stale.push({ args, stamp, digest });
  }
  if (stale.length === 0) return;
  const jobs = JSON.stringify(stale.map(({ args }) => args));
  execFileSync(process.execPath, ['--liftoff-only', '--input-type=module', '-e', COMPILE, jobs], { stdio: 'inherit' });
  for (const { stamp, digest } of stale) writeFileSync(stamp, digest);
}
