// What passes between the two halves of `rankwise cp`.

import type { CpFit } from '../../algorithms/cp/fit.ts';
import type { CpLoss } from '../../algorithms/cp/objective/loss.ts';
import type { CpOptions } from '../../algorithms/cp/options.ts';
import type { CpClassifier } from '../../algorithms/cp/regularisers/classifier.ts';
import type { ClassifierScores } from '../../algorithms/metrics/classifier.ts';
import type { ClassifierCurves } from '../../algorithms/metrics/curves.ts';
import type { TableFormat } from '../../data/table/table.ts';
import type { TensorMode } from '../../data/tensor/tensor.ts';
import type { FitOutcome } from '../method.ts';
import type { WithoutCurves } from '../without-curves.ts';

/** A regulariser's amount, for one mode by its name or its number from 1, or else for the regulariser's usual modes. */
export interface ModeAmount {
  mode?: string;
  amount: number;
}

/** The columns of a table. A .tns file has none. */
export interface TensorColumns {
  modes?: string[];
  value?: string;
}

export interface CpSettings extends Pick<CpOptions, 'components' | 'solver' | 'starts' | 'rate'> {
  loss: CpLoss;
  columns: TensorColumns;
  format: TableFormat;
  angular?: ModeAmount[];
  angularThreshold?: number;
  simplex?: ModeAmount[];
  l2?: ModeAmount[];
  topK?: ModeAmount[];
  labels?: string;
  outcome?: string;
  supervision?: number;
  /** The number of labels that are listed for each component and mode. */
  top: number;
}

export interface CpComponent {
  weight: number;
  /** For each mode, its largest entries. */
  top: { label: string; value: number }[][];
}

export interface CpResult extends Omit<CpFit, 'factors' | 'history' | 'train' | 'test'> {
  modes: string[];
  components: CpComponent[];
  train?: WithoutCurves<ClassifierScores>;
  test?: WithoutCurves<ClassifierScores>;
}

export interface SavedCp {
  loss: CpLoss;
  columns: TensorColumns;
  shape: number[];
  modes: TensorMode[];
  weights: number[];
  /** Row by row, with a column for each component. */
  factors: Float64Array[];
  classifier?: CpClassifier;
}

export interface CpDetails {
  history: number[];
  /** The outcome's column. */
  outcome?: string;
  /** Of the held-out entities. */
  curves?: ClassifierCurves;
}

export type CpOutcome = FitOutcome<CpResult, SavedCp, CpDetails>;
