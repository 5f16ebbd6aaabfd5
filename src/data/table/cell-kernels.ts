// The doors to kernels/read-numbers.ts and kernels/read-labels.ts.
import { lazyKernel } from '../../linalg/kernel.ts';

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
}>('read-numbers');

export const labelKernel = lazyKernel<{
  readCodes(bounds: number, step: number, list: number, from: number, to: number, table: number, out: number): number;
  readColumns(bounds: number, stride: number, rows: number, list: number, count: number, filled: number): number;
  fillSlots(table: number): void;
}>('read-labels');
