// The result of a fit to files, and the model that is stored.

import type { HeldOutFit, ScoreSample } from '../../algorithms/pca/assess.ts';
import type { PcaCluster } from '../../algorithms/pca/mixture/responsibilities.ts';
import type { PcaModel } from '../../algorithms/pca/model.ts';
import type { PcaFit } from '../../algorithms/pca/result.ts';
import type { ErrorEstimate } from '../../algorithms/pca/solvers/problem.ts';
import type { Pipeline } from '../../features/pipeline.ts';
import type { FitOutcome } from '../method.ts';

/** Of columns that are told by their place. */
export interface MatrixOrigin {
  kind: 'sparse';
  /** What the fitted files call their first column. */
  firstIndex: number;
  /** The kind of file that is transposed: one that says which axis has the cells, or any other. */
  transposed?: 'annotated' | 'plain';
  /** The columns' names, if the fitted files had them. Other files that have names must have these. */
  names?: string[];
  /** Whether the fitted files named their rows. The predictions then have a column for that. */
  namesRows?: boolean;
}

/** How files become the model's columns. */
export type ColumnOrigin = { kind: 'table'; pipeline: Pipeline } | MatrixOrigin;

/** Version 2 added `steps`, `clusters` and the optional fields of `MatrixOrigin`, so one of version 1 is read as it is. */
export interface SavedPca extends PcaModel {
  origin: ColumnOrigin;
}

export interface NamedLoading {
  name: string;
  loading: number;
}

export interface ClusterResult extends Pick<PcaCluster, 'weight' | 'explainedVariance' | 'noiseVariance'> {
  /** For each of its components, the largest loadings. */
  topLoadings: NamedLoading[][];
}

export interface PcaResult
  extends Omit<PcaFit, Exclude<keyof PcaModel, 'columns' | 'explainedVariance' | 'noiseVariance'> | 'history'> {
  /** How many there are. */
  components: number;
  /** For each component, the columns of its largest loadings, largest first. */
  topLoadings: NamedLoading[][];
  clusters?: ClusterResult[];
  test?: HeldOutFit;
}

export interface PcaDetails {
  history: ErrorEstimate[];
  /** Only when saving: every column's name, and the scores of a sample of the rows. */
  names?: string[];
  sample?: ScoreSample;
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
