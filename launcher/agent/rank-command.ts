import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { packageRoot } from '../../src/package-root.ts';
import type { Start } from '../../src/runtime/control-messages.ts';
import { addressSpaceLimit } from '../../src/system/memory.ts';
import { debuggerFlags } from '../../src/system/warning-signals.ts';
import { allowedCpus } from '../hosts/cores.ts';
import { isOnPath } from '../shell.ts';

export interface RankCommand {
  /** The executable and its arguments. */
  argv: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  stdin: 'inherit' | 'pipe' | 'ignore';
}

type RankStart = Omit<Start, 'setup' | 'socketFolder' | 'savesOnTerminate'>;

/** What a rank's environment holds unless the user has set it. */
const DEFAULTS = {
  // There is a rank for each core already.
  OMP_NUM_THREADS: '1',
  OPENBLAS_NUM_THREADS: '1',
  MKL_NUM_THREADS: '1',
  // Keeps glibc from handing each message's buffers back to the system, which doubles bulk speed.
  MALLOC_MMAP_THRESHOLD_: `${32 * 2 ** 20}`,
  MALLOC_TRIM_THRESHOLD_: `${256 * 2 ** 20}`,
  MALLOC_TOP_PAD_: `${16 * 2 ** 20}`,
};
/** A script's large arrays get huge pages, and so fewer page faults. A fit has its own on the kernels' heap. */
const SCRIPT_DEFAULTS = { GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1' };

/** By default V8 reserves 10 GiB of addresses for each WebAssembly memory, in place of checking its bounds. */
export const BOUNDS_CHECKS_FLAG = '--disable-wasm-trap-handler';
/** Below this limit on its addresses, a rank's few memories might not all fit. */
const MIN_UNCHECKED_ADDRESS_SPACE = 64 * 2 ** 30;

export function needsBoundsChecks(): boolean {
  return addressSpaceLimit() < MIN_UNCHECKED_ADDRESS_SPACE;
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

function workingFolder({ cwd, cwdRequired }: RankStart): string {
  if (isFolder(cwd)) return cwd;
  if (cwdRequired) throw new Error(`--wdir ${cwd} is not a folder there`);
  return isFolder(homedir()) ? homedir() : '/';
}

function cpusToBind(): number[] {
  const cpus = allowedCpus();
  if (cpus.length === 0 || !isOnPath('taskset')) throw new Error('--bind-to core needs Linux and its taskset command');
  return cpus;
}

/** How to start each of this agent's ranks. `stdin` is for rank 0 of a script. */
export function rankCommands(start: RankStart, jobSize: number, stdin: RankCommand['stdin']): RankCommand[] {
  const cwd = workingFolder(start);
  const cpus = start.bindToCores ? cpusToBind() : undefined;
  // Node reads the extra certificates as it starts, which is slow, and only a script could need them.
  const { NODE_EXTRA_CA_CERTS: _, ...withoutCertificates } = process.env;
  const inherited = start.scripted ? process.env : withoutCertificates;
  const isCapped = needsBoundsChecks();
  // Each of glibc's arenas maps 64 MiB, and it would make one for every thread.
  const defaults = isCapped ? { ...DEFAULTS, MALLOC_ARENA_MAX: '1' } : DEFAULTS;
  const env: NodeJS.ProcessEnv = {
    ...defaults,
    ...(start.scripted && SCRIPT_DEFAULTS),
    ...inherited,
    PWD: cwd,
    ...start.env,
    ...(start.scripted && { RANKWISE_SIZE: `${jobSize}` }),
  };
  const flags = debuggerFlags(env);
  if (isCapped && process.allowedNodeEnvironmentFlags.has(BOUNDS_CHECKS_FLAG)) flags.push(BOUNDS_CHECKS_FLAG);
  const argv = [process.execPath, ...flags, join(packageRoot, 'dist', `${start.program}.js`), ...start.args];
  return start.ranks.map((rank, index) => ({
    argv: cpus ? ['taskset', '-c', `${cpus[index % cpus.length]}`, ...argv] : argv,
    cwd,
    env: { ...env, RANKWISE_RANK: `${rank}` },
    stdin: rank === 0 && start.scripted ? stdin : 'ignore',
  }));
}
