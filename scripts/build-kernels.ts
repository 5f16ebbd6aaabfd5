// Compiles each kernels/FOLDER/NAME.ts to dist/kernels/FOLDER/NAME.wasm. Code that kernels share is in the folders
// called inline/, and code in deeper folders is compiled only as part of what imports it.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { STATIC_BYTES } from '../src/linalg/memory/heap.ts';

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

/** A slot comes from a hash of the name, so that a new kernel seldom moves the others out of the cache. */
function assignSlots(files: string[]): number[] {
  // Slot 0 would hold the null pointer.
  const count = STATIC_BYTES / SLOT_BYTES - 1;
  if (files.length > count) throw new Error('too many kernels: raise STATIC_BYTES');
  const taken = new Set<number>();
  for (const file of files) {
    let slot = createHash('sha256').update(file).digest().readUInt32LE() % count;
    while (taken.has(slot)) slot = (slot + 1) % count;
    taken.add(slot);
  }
  return [...taken].map((slot) => slot + 1);
}

export async function buildKernels(): Promise<void> {
  mkdirSync(CACHE, { recursive: true });
  const files = globSync(['*/*.ts', '!inline/*'], { cwd: 'kernels' }).sort();
  const slots = assignSlots(files);
  const compiler = JSON.parse(readFileSync('node_modules/assemblyscript/package.json', 'utf8')).version;

  const kernels = files.map((file, index) => {
    // With the limit, constants that would run into the next slot fail the build.
    const bounds = `--memoryBase ${slots[index] * SLOT_BYTES} --lowMemoryLimit ${(slots[index] + 1) * SLOT_BYTES}`;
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
  rmSync(OUTPUT, { recursive: true, force: true });
  for (const { cached, target } of kernels) {
    mkdirSync(dirname(target), { recursive: true });
    copyFileSync(cached, target);
  }
}
