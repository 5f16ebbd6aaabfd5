// The signatures of kernels/scan/read-numbers.ts and kernels/scan/read-labels.ts.
import { lazyKernel } from '../../../linalg/memory/kernel.ts';

export const numberKernel = lazyKernel<{
  readNumbers(bounds: number, stride: number, rows: number, style: number, values: number, oddRows: number): number;
  readColumns(
    bounds: number,
    stride: number,
    rows: number,
    list: number,
    count: number,
    filled: number,
    scratch: number,
  ): number;
}>('scan/read-numbers');

export const labelKernel = lazyKernel<{
  readCodes(bounds: number, step: number, list: number, from: number, to: number, table: number, out: number): number;
  readColumns(bounds: number, stride: number, rows: number, list: number, count: number, filled: number): number;
  fillSlots(table: number): void;
}>('scan/read-labels');
