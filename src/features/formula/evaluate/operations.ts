// Arithmetic and logic on whole columns on the heap, in which NaN is a missing value and a truth value is 1 or 0.
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import type { ScratchColumns } from '../../table/scratch-columns.ts';

const kernel = lazyKernel<{
  unary(operation: number, target: number, x: number, rows: number): void;
  binary(operation: number, target: number, x: number, y: number, rows: number): void;
  choose(target: number, test: number, yes: number, no: number, rows: number): void;
  countBelow(target: number, x: number, rows: number, values: number, count: number, orEqual: boolean): void;
  toCodes(target: number, x: number, rows: number): void;
  listTrue(target: number, x: number, rows: number): number;
  countNotFinite(x: number, rows: number): number;
}>('features/expressions');

const ROUNDING = ['floor', 'ceiling', 'trunc', 'round', 'sign'] as const;
const LOGARITHMS = ['exp', 'expm1', 'log', 'log1p', 'log2', 'log10'] as const;
/** R's functions of one number. */
export const MATHEMATICAL = ['abs', 'sqrt', ...ROUNDING, ...LOGARITHMS, 'sin', 'cos', 'tan'] as const;
/** These two are in the order of the kernel's enums. */
const UNARY = ['negate', '!', 'is.na', 'single', ...MATHEMATICAL] as const;
const BINARY = ['+', '-', '*', '/', 'pmin', 'pmax', '<', '<=', '==', '!=', '&', '|', '^', '%%', '%/%'] as const;

export type UnaryOperation = (typeof UNARY)[number];
export type BinaryOperation = (typeof BINARY)[number];

export function unary(scratch: ScratchColumns, operation: UnaryOperation, x: Float64Array): Float64Array {
  const result = scratch.take(Float64Array, x.length);
  kernel().unary(UNARY.indexOf(operation), result.byteOffset, x.byteOffset, x.length);
  return result;
}

export function binary(
  scratch: ScratchColumns,
  operation: BinaryOperation,
  x: Float64Array,
  y: Float64Array,
): Float64Array {
  const result = scratch.take(Float64Array, x.length);
  kernel().binary(BINARY.indexOf(operation), result.byteOffset, x.byteOffset, y.byteOffset, x.length);
  return result;
}

export function choose(scratch: ScratchColumns, test: Float64Array, yes: Float64Array, no: Float64Array): Float64Array {
  const result = scratch.take(Float64Array, test.length);
  kernel().choose(result.byteOffset, test.byteOffset, yes.byteOffset, no.byteOffset, test.length);
  return result;
}

/** For each cell, how many of the ascending `values` are below it, or −1 if it is missing. */
export function countBelow(
  scratch: ScratchColumns,
  x: Float64Array,
  values: Float64Array,
  orEqual = false,
): Int32Array {
  const counts = scratch.take(Int32Array, x.length);
  kernel().countBelow(counts.byteOffset, x.byteOffset, x.length, values.byteOffset, values.length, orEqual);
  return counts;
}

/** Whole numbers from 0 as codes, with −1 for a missing one. */
export function toCodes(scratch: ScratchColumns, x: Float64Array): Int32Array {
  const codes = scratch.take(Int32Array, x.length);
  kernel().toCodes(codes.byteOffset, x.byteOffset, x.length);
  return codes;
}

export function rowsWhereTrue(scratch: ScratchColumns, x: Float64Array): Int32Array {
  const rows = scratch.take(Int32Array, x.length);
  return rows.subarray(0, kernel().listTrue(rows.byteOffset, x.byteOffset, x.length));
}

export function countNotFinite(x: Float64Array): number {
  return kernel().countNotFinite(x.byteOffset, x.length);
}
