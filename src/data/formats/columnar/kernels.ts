// The signatures of kernels/parquet/cells.ts, doubles.ts and runs.ts.
import { lazyKernel } from '../../../linalg/memory/kernel.ts';

export const cellKernel = lazyKernel<{
  countFlags(flags: number, rows: number): number;
  spread(flags: number, rows: number, cells: number, present: number, width: number): void;
  compact(flags: number, rows: number, from: number, width: number, to: number): void;
  lookUp(indices: number, count: number, cells: number, width: number, to: number): void;
  pickValues(indices: number, count: number, from: number, width: number, to: number): void;
  copyRows(columns: number, count: number, first: number, rows: number, filled: number): void;
  listUnseen(indices: number, count: number, seen: number, list: number): number;
  widenIndices(from: number, count: number, width: number, limit: number, to: number): number;
  boundsOfFixed(from: number, count: number, width: number, bounds: number): void;
  boundsOfOffsets(offsets: number, count: number, width: number, text: number, length: number, to: number): number;
  boundsOfViews(views: number, count: number, flags: number, buffers: number, length: number, to: number): number;
}>('parquet/cells');

export const doubleKernel = lazyKernel<{
  fromIntegers(
    from: number,
    count: number,
    width: number,
    signed: boolean,
    big: boolean,
    divisor: number,
    to: number,
  ): void;
  fromFloats(from: number, count: number, width: number, to: number): void;
  hasInfinity(at: number, count: number): number;
}>('parquet/doubles');

export const runKernel = lazyKernel<{
  unpack(packed: number, first: number, count: number, width: number, to: number): number;
  readRuns(runs: number, count: number, to: number): number;
  skipOnes(runs: number, count: number): number;
}>('parquet/runs');
