// Compiles each kernels/NAME.ts to dist/kernels/NAME.wasm. Code that kernels share is in kernels/inline/.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { STATIC_BYTES } from '../src/linalg/heap.ts';

/** All kernels share one memory, so each gets a slot of its own for its constants. */
const SLOT_BYTES = 32 * 1024;
const OUTPUT = 'dist/kernels';
/** Compiled kernels, named by a digest of all that went into them. */
const CACHE = 'node_modules/.cache/rankwise-kernels';

const FLAGS =
  '-O3 --noAssert --runtime stub --enable simd,threads --importMemory --noExportMemory --sharedMemory ' +
  '--maximumMemory 65536 --use abort=';

/** The compiler runs in a process of its own: under tsx, merely loading it takes ten seconds. */
const COMPILE = `
  import asc from 'assemblyscript/asc';
  for (const args of JSON.parse(process.argv[1])) {
    if ((await asc.main(args, { stdout: process.stdout, stderr: process.stderr })).error) process.exit(1);
  }`;

/** A file's text, and that of all that it imports. */
function sourcesOf(path: string): string[] {
  const text = readFileSync(path, 'utf8');
  const imports = [...text.matchAll(/from '(\.[^']*?)(?:\.ts)?'/g)];
  return [text, ...imports.flatMap(([, name]) => sourcesOf(join(dirname(path), `${name}.ts`)))];
}

export async function buildKernels(): Promise<void> {
  for (const folder of [OUTPUT, CACHE]) mkdirSync(folder, { recursive: true });
  const files = readdirSync('kernels').filter((file) => file.endsWith('.ts'));
  if ((files.length + 1) * SLOT_BYTES > STATIC_BYTES) throw new Error('too many kernels: raise STATIC_BYTES');
  const compiler = JSON.parse(readFileSync('node_modules/assemblyscript/package.json', 'utf8')).version;

  const kernels = files.sort().map((file, slot) => {
    // With the limit, constants that would run into the next slot fail the build.
    const bounds = `--memoryBase ${(slot + 1) * SLOT_BYTES} --lowMemoryLimit ${(slot + 2) * SLOT_BYTES}`;
    const args = [`kernels/${file}`, ...`${bounds} ${FLAGS}`.split(' ')];
    const digest = createHash('sha256').update(JSON.stringify([compiler, args, sourcesOf(args[0])]));
    const cached = join(CACHE, `${digest.digest('hex')}.wasm`);
    return {
      args,
      cached,
      partial: `${cached}.${process.pid}.wasm`,
      target: join(OUTPUT, file.replace(/ts$/, 'wasm')),
    };
  });
  const stale = kernels.filter(({ cached }) => !existsSync(cached));
  if (stale.length > 0) {
    const jobs = JSON.stringify(stale.map(({ args, partial }) => [...args, '-o', partial]));
    execFileSync(process.execPath, ['--liftoff-only', '--input-type=module', '-e', COMPILE, jobs], {
      stdio: 'inherit',
    });
    for (const { partial, cached } of stale) renameSync(partial, cached);
  }
  for (const { cached, target } of kernels) copyFileSync(cached, target);
}
