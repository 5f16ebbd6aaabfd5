// The files are laid end to end and cut into equal ranges of bytes, so the order of the ranks is the order of the rows.
import type { Source } from './source.ts';

export interface ByteRange {
  /** The file's place among the sources. */
  file: number;
  start: number;
  /** Infinity for a file's last range: its length may be an estimate, and compressed data must be seen to be whole. */
  end: number;
}

/** One rank's ranges, in order, at most one per file. */
export function byteRanges(sources: readonly Source[], rank: number, size: number): ByteRange[] {
  const total = sources.reduce((sum, source) => sum + source.length, 0);
  const [from, to] = [rank, rank + 1].map((cut) => Math.ceil((total * cut) / size));
  const ranges: ByteRange[] = [];
  let before = 0;
  for (const [file, { length }] of sources.entries()) {
    const [start, end] = [Math.max(from - before, 0), Math.min(to - before, length)];
    before += length;
    if (start < end) ranges.push({ file, start, end: end === length ? Number.POSITIVE_INFINITY : end });
  }
  return ranges;
}
