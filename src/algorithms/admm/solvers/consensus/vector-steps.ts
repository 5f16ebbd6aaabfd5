// The steps of consensus ADMM that treat each coordinate alone. All vectors are on the heap, with one number for each
// coordinate, and a step that takes `from` leaves out the coordinates before it.
import { lazyKernel } from '../../../../linalg/memory/kernel.ts';
import type { CoordinatePenalty } from '../coordinate-penalty.ts';

type Step =
  | 'weightedDistance'
  | 'moveToward'
  | 'scale'
  | 'markPositive'
  | 'penaltyValue'
  | 'takeMultipliers'
  | 'softThreshold'
  | 'addPenaltyCurvature';

const kernel = lazyKernel<Record<Step | 'l1Curvature', (...args: number[]) => number>>('admm/consensus');

/** What every rank holds alike. */
export interface SharedVariables {
  z: Float64Array;
  /** G, the sum of the ranks' multipliers gᵢ. */
  multipliers: Float64Array;
  /** D = Σ Pᵢ·(xᵢ − z). It follows from the changes in G, so the xᵢ never travel. */
  residual: Float64Array;
  penalty: CoordinatePenalty;
}

function run(step: Step, from: number, vectors: Float64Array[], ...numbers: number[]): number {
  return kernel()[step](vectors[0].length - from, ...vectors.map((vector) => vector.byteOffset + 8 * from), ...numbers);
}

/** Σ weight·(a − b)². */
export function weightedDistance(from: number, weights: Float64Array, a: Float64Array, b: Float64Array): number {
  return run('weightedDistance', from, [weights, a, b]);
}

/** Moves x by `share` of the way to `target`. */
export function moveToward(x: Float64Array, target: Float64Array, share: number): void {
  run('moveToward', 0, [x, target], share);
}

export function scale(x: Float64Array, factor: number): void {
  run('scale', 0, [x], factor);
}

/** marks ← 1 where a value is above 0, and else 0. */
export function markPositive(values: Float64Array, marks: Float64Array): void {
  run('markPositive', 0, [values, marks]);
}

/** Σ l1·|z| + (l2/2)·z². */
export function penaltyValue({ z, penalty }: SharedVariables): number {
  return run('penaltyValue', 0, [z, penalty.l1, penalty.l2]);
}

/** Replaces G, and moves D by as much. */
export function takeMultipliers({ multipliers, residual }: SharedVariables, newMultipliers: Float64Array): void {
  run('takeMultipliers', 0, [multipliers, residual, newMultipliers]);
}

/** z ← the w that minimises penalty(w) + ½·diagonal·(w − z)² − (G + D)·(w − z), and D follows. */
export function softThreshold(
  from: number,
  { z, multipliers, residual, penalty }: SharedVariables,
  diagonal: Float64Array,
): void {
  run('softThreshold', from, [z, multipliers, residual, diagonal, penalty.l1, penalty.l2, penalty.lower]);
}

/** The l1 penalty's curvature, l1/|w| as in reweighted least squares. `perWeight` is a weight's effect on a score. */
export function l1Curvature(l1: number, weight: number, perWeight: number): number {
  return kernel().l1Curvature(l1, weight, perWeight);
}

export interface Diagonals {
  /** This rank's, and the sum over the ranks. */
  own: Float64Array;
  total: Float64Array;
  /** How many ranks have any curvature at each coordinate. */
  holders: Float64Array;
}

export interface MetricSettings {
  /** The size of a typical cell at each coordinate, and of a large change of score. */
  scales: Float64Array;
  scoreScale: number;
  rho: number;
}

/**
 * Turns curvatures into metrics, in place. ADMM is quickest with a metric between the curvatures of the loss and of
 * the penalty, so this adds their geometric mean for l2, and `l1Curvature` for l1. A weight that is 0 with room to
 * spare is held there by a much larger metric, which keeps it out of the x-updates.
 */
export function addPenaltyCurvature(
  from: number,
  diagonals: Diagonals,
  consensus: SharedVariables,
  settings: MetricSettings,
): void {
  const { own, total, holders } = diagonals;
  const { z, multipliers, penalty } = consensus;
  const { scales, scoreScale, rho } = settings;
  const vectors = [own, total, holders, z, multipliers, penalty.l1, penalty.l2, scales];
  run('addPenaltyCurvature', from, vectors, scoreScale, rho);
}
