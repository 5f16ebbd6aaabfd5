// Finds the host's BLAS and LAPACK. They are optional: without them the SIMD kernels do all the work.
// RANKWISE_BLAS=off keeps to the kernels, and any other value names the library to load.
import { RankwiseError } from '../../errors.ts';
import { loadKoffi, type NativeLibrary } from '../../system-call.ts';

/** A Fortran routine. Numbers are passed as one-element arrays. */
export type Routine = (...args: (string | number[] | Float32Array | Float64Array | Int32Array)[]) => void;

export interface SystemBlas {
  library: string;
  dgemm: Routine;
  dsyrk: Routine;
  ssyrk: Routine;
  dtrsm: Routine;
  dpotrf?: Routine;
  dsyevr?: Routine;
}

export interface SystemBlasReport {
  /** The library in use, if there is one. */
  library?: string;
  lapack: boolean;
  /** What was found, or why nothing was, in words. */
  detail: string;
}

/** Tuned libraries only: a plain libblas.so.3 may be the reference code, which is slower than our kernels. */
const CANDIDATES: Partial<Record<NodeJS.Platform, string[]>> = {
  linux: ['libopenblas.so.0', 'libmkl_rt.so.2', 'libmkl_rt.so', 'libflexiblas.so.3', 'libblis.so.4'],
  darwin: ['/System/Library/Frameworks/Accelerate.framework/Accelerate'],
};

/** Each rank has one core, so a library must start no threads. */
const THREAD_VARIABLES = ['OPENBLAS', 'MKL', 'BLIS', 'OMP']
  .map((prefix) => `${prefix}_NUM_THREADS`)
  .concat('VECLIB_MAXIMUM_THREADS');

/**
 * Parameters by letter: a character, an integer, doubles, singles, or space for integers. An integer is passed in 64 bits,
 * which on a little-endian machine suits libraries built for either width.
 */
const PARAMETERS: Record<string, string> = {
  c: 'const char *',
  i: 'int64_t *',
  d: 'double *',
  s: 'float *',
  w: 'void *',
};

/** Loading a library costs some 20 ms, which a few calls of this size repay. */
const MIN_OPERATIONS = 1e8;
/** So does a series of smaller calls with this many operations in all, if each is large enough to hide a call's cost. */
const MIN_IN_SERIES = 1e9;
const MIN_IN_EACH = 2e5;

let minOperations = MIN_OPERATIONS;

/** For each value of RANKWISE_BLAS, the library or the reason that there is none. */
const searches = new Map<string, SystemBlas | string>();

/** The system's routines, if there are any and a call of this many floating-point operations repays them. */
export function systemBlasFor(operations: number): SystemBlas | undefined {
  if (operations < minOperations) return undefined;
  const found = search();
  if (typeof found !== 'string') return found;
  if (setting() === '' || setting() === 'off') return undefined;
  throw new RankwiseError('usage', `${found}; name a BLAS library, or set RANKWISE_BLAS=off`);
}

/**
 * Runs `products`, which must not wait, as part of a series that is expected to take `operations` in all. The caller
 * works that out from its problem: a running total would have ranks, or a resumed job, round one product differently.
 */
export function inSeries<T>(operations: number, products: () => T): T {
  const before = minOperations;
  if (operations >= MIN_IN_SERIES) minOperations = MIN_IN_EACH;
  try {
    return products();
  } finally {
    minOperations = before;
  }
}

export function describeSystemBlas(): SystemBlasReport {
  const found = search();
  if (typeof found === 'string') return { lapack: false, detail: found };
  const lapack = found.dsyevr !== undefined;
  return { library: found.library, lapack, detail: `${found.library}, ${lapack ? 'with' : 'without'} LAPACK` };
}

function setting(): string {
  const value = process.env.RANKWISE_BLAS ?? '';
  return /^(off|0|no|none|false)$/i.test(value) ? 'off' : value;
}

function search(): SystemBlas | string {
  const found = searches.get(setting()) ?? load(setting());
  searches.set(setting(), found);
  return found;
}

function load(named: string): SystemBlas | string {
  if (named === 'off') return 'turned off by RANKWISE_BLAS';
  const koffi = loadKoffi();
  if (!koffi) return 'the optional package koffi, which calls a system BLAS, is not installed';
  const candidates = named ? [named] : (CANDIDATES[process.platform] ?? []);
  for (const name of candidates) {
    try {
      return withOneThread(() => bind(name, koffi.load(name)));
    } catch (error) {
      if (named) return `RANKWISE_BLAS names ${named}, which cannot be used (${(error as Error).message})`;
    }
  }
  return 'no OpenBLAS, MKL, FlexiBLAS, BLIS or Accelerate was found';
}

function withOneThread<T>(action: () => T): T {
  const before = THREAD_VARIABLES.map((name) => process.env[name]);
  for (const name of THREAD_VARIABLES) process.env[name] = '1';
  try {
    return action();
  } finally {
    for (const [index, name] of THREAD_VARIABLES.entries()) {
      if (before[index] === undefined) delete process.env[name];
      else process.env[name] = before[index];
    }
  }
}

function bind(name: string, library: NativeLibrary): SystemBlas {
  const routine = (symbol: string, signature: string): Routine => {
    // Fortran takes the length of each character argument after all the others.
    const lengths = [...signature].filter((letter) => letter === 'c').map(() => 1);
    const types = [...[...signature].map((letter) => PARAMETERS[letter]), ...lengths.map(() => 'size_t')];
    const call = library.func(`${symbol}_`, 'void', types);
    return (...args) => void call(...args, ...lengths);
  };
  const blas: SystemBlas = {
    library: name,
    dgemm: routine('dgemm', 'cciiiddididdi'),
    dsyrk: routine('dsyrk', 'cciiddiddi'),
    ssyrk: routine('ssyrk', 'cciississi'),
    dtrsm: routine('dtrsm', 'cccciiddidi'),
  };
  // Some libraries read their thread count at the first call, not when they load.
  const product = new Float64Array(1);
  blas.dgemm('N', 'N', [1], [1], [1], [1], [2], [1], [3], [1], [0], product, [1]);
  if (product[0] !== 6) throw new Error('its dgemm gives a wrong product');
  try {
    return { ...blas, dpotrf: routine('dpotrf', 'cidiw'), dsyevr: routine('dsyevr', 'cccididdiidwddiwdiwiw') };
  } catch {
    return blas;
  }
}
