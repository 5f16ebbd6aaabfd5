// Each rank reads the lines that start in its ranges of the files, and the ranks then agree on the lines' numbers.

import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { atLine, type Chunk, LineFault } from './chunk.ts';
import { decompressOnce } from './decompress-once.ts';
import { type Fault, faultOf } from './first-fault.ts';
import { offsetAfterLines } from './head.ts';
import { type LineRange, LineReader } from './line-reader.ts';
import { byteRanges } from './partition.ts';
import { reportReading } from './progress.ts';
import type { Source } from './source.ts';

/** A rank's part of one file. */
export interface SharedRange extends LineRange {
  /** The file's place among the sources. */
  file: number;
}

export interface ShareOptions {
  /** The number of lines above each file's data: one for all files, or one each. */
  skipLines?: number | readonly number[];
  chunkBytes?: number;
}

function headerLinesOf(skipLines: ShareOptions['skipLines'], file: number): number {
  return typeof skipLines === 'object' ? skipLines[file] : (skipLines ?? 0);
}

/** This rank's ranges, in order, at most one per file. No message is sent. */
export async function shareOf(
  { rank, size }: Pick<Communicator, 'rank' | 'size'>,
  sources: readonly Source[],
  skipLines?: ShareOptions['skipLines'],
): Promise<SharedRange[]> {
  const ranges: SharedRange[] = [];
  for (const { file, start, end } of byteRanges(sources, rank, size)) {
    const dataStart = await offsetAfterLines(sources[file], headerLinesOf(skipLines, file));
    ranges.push({ source: sources[file], file, start: Math.max(start, dataStart), end });
  }
  return ranges;
}

/** The bytes of a range that lie before `position`, for progress. */
export function bytesBefore(range: LineRange, position: number = range.end): number {
  return Math.max(0, Math.min(position, range.end, range.source.length) - range.start);
}

/** What a rank has read of one file. */
export interface RangeCount {
  file: number;
  lines: number;
}

/** A fault, on a line of the last range that a rank counted if it has a `line`. */
export interface RangeFault extends Fault {
  line?: number;
}

export function rangeFaultOf(error: unknown): RangeFault {
  return { ...faultOf(error), line: error instanceof LineFault ? error.line : undefined };
}

/**
 * Collective: the number in its file, from 1, of the first line of each of this rank's ranges. If any rank has a
 * fault, all throw the first one instead, with its file and line.
 */
export async function settleLines(
  comm: Communicator,
  sources: readonly Source[],
  local: { counts: RangeCount[]; fault?: RangeFault },
  skipLines?: ShareOptions['skipLines'],
): Promise<number[]> {
  const nextLines = sources.map((_, file) => headerLinesOf(skipLines, file) + 1);
  const firstLines = (await comm.allgather(local)).map(({ counts, fault }) => {
    const firsts = counts.map(({ file }) => nextLines[file]);
    for (const { file, lines } of counts) nextLines[file] += lines;
    if (fault === undefined) return firsts;
    const last = counts.length - 1;
    if (fault.line === undefined) throw new RankwiseError(fault.code, fault.message);
    const { path } = sources[counts[last].file];
    throw new RankwiseError(fault.code, atLine(path, firsts[last] + fault.line, fault.message));
  });
  return firstLines[comm.rank];
}

/**
 * Collective: gives `scan` this rank's lines, chunk by chunk. It may throw `chunk.faultAt(...)` or any other
 * RankwiseError, and must start no collective. The result tells where each of this rank's ranges starts.
 */
export async function readShare(
  comm: Communicator,
  sources: readonly Source[],
  options: ShareOptions,
  scan: (chunk: Chunk, range: SharedRange) => void | Promise<void>,
): Promise<(SharedRange & { firstLine: number })[]> {
  const decompressed = await decompressOnce(comm, sources);
  // A fault on rank 0 is the first whatever the others find, so on hearing of one they need not read on.
  let rootFailed = false;
  const news = comm.rank === 0 ? undefined : comm.bcast<boolean>(undefined, 0);
  news?.then(
    (failed) => {
      rootFailed = failed;
    },
    () => {},
  );

  const counts: RangeCount[] = [];
  let ranges: SharedRange[] = [];
  let fault: RangeFault | undefined;
  try {
    ranges = await shareOf(comm, decompressed.sources, options.skipLines);
    const total = ranges.reduce((sum, range) => sum + bytesBefore(range), 0);
    let done = 0;
    for (const range of ranges) {
      const reader = new LineReader(range, { chunkBytes: options.chunkBytes });
      try {
        while (!rootFailed) {
          const chunk = await reader.next();
          if (chunk === undefined) break;
          await scan(chunk, range);
          reportReading(done + bytesBefore(range, reader.position), total);
        }
      } finally {
        counts.push({ file: range.file, lines: reader.lines });
        reader.close();
      }
      done += bytesBefore(range);
    }
  } catch (error) {
    fault = rangeFaultOf(error);
  } finally {
    decompressed.release();
  }
  await (news ?? comm.bcast(fault !== undefined, 0));
  const firstLines = await settleLines(comm, sources, { counts, fault }, options.skipLines);
  return ranges.map((range, index) => ({ ...range, source: sources[range.file], firstLine: firstLines[index] }));
}

/** Collective: the number, from 0, of this rank's first row, and the rows on all ranks. */
export async function numberRows(comm: Communicator, localRows: number): Promise<{ firstRow: number; rows: number }> {
  const counts = await comm.allgather(localRows);
  const sum = (values: number[]): number => values.reduce((total, count) => total + count, 0);
  return { firstRow: sum(counts.slice(0, comm.rank)), rows: sum(counts) };
}
