// The result of a fit to files, and the model that is stored.

import type { HeldOutFit } from '../../algorithms/pca/assess.ts';
import type { PcaModel } from '../../algorithms/pca/model.ts';
import type { PcaFit } from '../../algorithms/pca/result.ts';
import type { ErrorEstimate } from '../../algorithms/pca/solvers/problem.ts';
import type { Pipeline } from '../../features/pipeline.ts';
import type { FitOutcome } from '../method.ts';

/** How files become the model's columns. */
export type ColumnOrigin =
  | { kind: 'table'; pipeline: Pipeline }
  /** `firstIndex` is what the fitted files call their first column. */
  | { kind: 'sparse'; firstIndex: number };

export interface SavedPca extends PcaModel {
  origin: ColumnOrigin;
}

export interface PcaResult
  extends Omit<PcaFit, Exclude<keyof PcaModel, 'columns' | 'explainedVariance' | 'noiseVariance'> | 'history'> {
  /** For each component, the columns of its largest loadings, largest first. */
  topLoadings: { name: string; loading: number }[][];
  test?: HeldOutFit;
}

export interface PcaDetails {
  history: ErrorEstimate[];
  /** Only when saving: every column's name, and the scores of a sample of the rows. */
  names?: string[];
  scores?: number[][];
}

export type PcaOutcome = FitOutcome<PcaResult, SavedPca, PcaDetails>;

/** `PC1` for 0. */
export function componentName(index: number): string {
  return `PC${index + 1}`;
}

export function cumulativeShares(shares: Float64Array): Float64Array {
  let total = 0;
  return shares.map((share) => (total += share));
}
