// A place in a page's repeated and bit-packed runs. kernels/parquet/runs.ts decodes them.
import { DamageError } from '../../codecs/damage.ts';
import { runKernel } from '../columnar/kernels.ts';

/** The size of the kernel's class `Runs`. */
export const RUNS_WORDS = 7;
/** Writers may round a page's last run up to a whole batch of values. */
const MAX_PADDING = 4096;

export function startRuns(runs: Uint32Array, bytes: Uint8Array, width: number, rows: number): void {
  if (width > 32) throw new DamageError('a page has indices of over 32 bits');
  runs[0] = bytes.byteOffset;
  runs[1] = bytes.byteOffset + bytes.length;
  runs[2] = width;
  runs[3] = rows + MAX_PADDING;
  runs[4] = 0;
}

/** Runs after their length in four bytes. It gives what follows them. */
export function startCountedRuns(runs: Uint32Array, bytes: Uint8Array, rows: number, width = 1): Uint8Array {
  const end = 4 + bytes[0] + (bytes[1] << 8) + (bytes[2] << 16) + bytes[3] * 2 ** 24;
  if (!(end <= bytes.length)) throw new DamageError('a page lacks values');
  startRuns(runs, bytes.subarray(4, end), width, rows);
  return bytes.subarray(end);
}

/** Reads the next values, which must be below `limit`. */
export function readRuns(runs: Uint32Array, count: number, target: Int32Array, limit: number): void {
  const greatest = runKernel().readRuns(runs.byteOffset, count, target.byteOffset);
  if (greatest < 0) throw new DamageError('a page has runs that are too long or too few');
  if (greatest >= limit) throw new DamageError('a page has an index or a level that is out of range');
}
