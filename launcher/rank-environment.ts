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

export function rankEnvironment(rank: number, size: number, exported: Record<string, string>): NodeJS.ProcessEnv {
  return { ...DEFAULTS, ...process.env, ...exported, RANKWISE_RANK: `${rank}`, RANKWISE_SIZE: `${size}` };
}
