// The kernels of CP factorization. Every array is on the heap, and factors are row-major with an even `width`.

import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import type { TypedArray } from '../../../typed-array.ts';

type Kernel<Result = void> = (...pointersAndSizes: number[]) => Result;

const sweeps = lazyKernel<{ sweep: Kernel<number> }>('cp/sweep');
type Update = 'addColumnSums' | 'scaleColumns' | 'permuteColumns' | 'extrapolate' | 'adam' | 'descendRows';
const updates = lazyKernel<Record<Update | 'copy' | 'clear' | 'clearBelow' | 'add', Kernel>>('cp/update');

export interface Sweep {
  width: number;
  /** For each mode, the `byteOffset` of its factor and then that of its mttkrp. */
  planes: Uint32Array;
  /** Room for one row. */
  products: Float64Array;
  poisson: boolean;
  /** A Poisson mean at or below this counts as 1e-10. */
  least: number;
}

/**
 * Adds each component's share of these nonzeros to every mode's mttkrp: x·p_r/m for the Poisson loss, where p_r is
 * the component's term of the model m, and x·p_r for the squared. Returns Σ x·log m or Σ x·m.
 */
export function sweepNonzeros(sweep: Sweep, rows: Int32Array, values: Float64Array): number {
  const { width, planes, products, poisson, least } = sweep;
  const nonzeros = [rows.byteOffset, values.byteOffset, values.length];
  const modes = planes.length / 2;
  return sweeps().sweep(width / 2, modes, planes.byteOffset, ...nonzeros, +poisson, least, products.byteOffset);
}

/** Adds each column's sum to `sums`, whose length is the width. */
export function addColumnSums(values: Float64Array, sums: Float64Array): void {
  updates().addColumnSums(values.byteOffset, values.byteLength, sums.byteLength, sums.byteOffset);
}

export function scaleColumns(values: Float64Array, scales: Float64Array): void {
  updates().scaleColumns(values.byteOffset, values.byteLength, scales.byteLength, scales.byteOffset);
}

/** Column r becomes what column `sources[r]` was. `row` is room for one row. */
export function permuteColumns(values: Float64Array, sources: Int32Array, row: Float64Array): void {
  updates().permuteColumns(values.byteOffset, values.byteLength, row.byteLength, sources.byteOffset, row.byteOffset);
}

/** Like `target.set(source)`, which is slow on shared memory, as `fill` is. */
export function copyOnHeap(target: TypedArray, source: TypedArray): void {
  updates().copy(target.byteOffset, source.byteOffset, source.byteLength);
}

export function clear(values: Float64Array): void {
  updates().clear(values.byteOffset, values.byteLength);
}

export function clearBelow(values: Float64Array, least: number): void {
  updates().clearBelow(values.byteOffset, values.byteLength, least);
}

/** Adds `terms` to the start of `sums`. */
export function addTerms(sums: Float64Array, terms: Float64Array): void {
  updates().add(sums.byteOffset, terms.byteOffset, terms.byteLength);
}

/** Moves `last` to `target`, and sets `ahead` further on by `momentum` times that move. Zeros in `last` stay zeros. */
export function extrapolate(
  { ahead, last, target }: Record<'ahead' | 'last' | 'target', Float64Array>,
  momentum: number,
  floor: number,
): void {
  updates().extrapolate(ahead.byteOffset, last.byteOffset, target.byteOffset, last.byteLength, momentum, floor);
}

const MEAN_DECAY = 0.9;
const SQUARE_DECAY = 0.99;

/** The gradient in the logarithms of `values` is values·(weight·slopes + penaltyWeight·penaltyGradient) − mttkrp. */
export interface AdamStep extends Record<'values' | 'means' | 'squares' | 'mttkrp' | 'penaltyGradient', Float64Array> {
  width: number;
  /** One row that holds for all, or one for each. */
  slopes: Float64Array;
  weight: number;
  penaltyWeight: number;
  rate: number;
  /** The number of steps that these rows have taken, this one included. */
  count: number;
  floor: number;
}

/** One step of Adam on the logarithms of the values. It clears the mttkrp. */
export function adamStep(step: AdamStep): void {
  const { values, width, slopes, count } = step;
  updates().adam(
    values.byteOffset,
    step.means.byteOffset,
    step.squares.byteOffset,
    step.mttkrp.byteOffset,
    values.byteLength,
    width * 8,
    slopes.byteOffset,
    slopes.length === width ? 0 : width * 8,
    step.weight,
    step.penaltyGradient.byteOffset,
    step.penaltyWeight,
    (step.rate * Math.sqrt(1 - SQUARE_DECAY ** count)) / (1 - MEAN_DECAY ** count),
    MEAN_DECAY,
    SQUARE_DECAY,
    step.floor,
  );
}

/**
 * Moves each row a of `values` toward the minimum of ½ aᵀGa − aᵀb over a ≥ floor, where b is its mttkrp over its
 * values. Zeros stay zeros. `residuals` is room for one row.
 */
export function descendRows(
  { values, mttkrp, gram, residuals }: Record<'values' | 'mttkrp' | 'gram' | 'residuals', Float64Array>,
  rounds: number,
  floor: number,
): void {
  const rows = [values.byteOffset, mttkrp.byteOffset, values.byteLength, residuals.byteLength];
  updates().descendRows(...rows, gram.byteOffset, residuals.byteOffset, rounds, floor);
}
