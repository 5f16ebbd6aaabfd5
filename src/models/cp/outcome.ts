// The result and the stored model of `cp`.

import type { CpLoss } from '../../algorithms/cp/objective/loss.ts';
import type { CpClassifier } from '../../algorithms/cp/regularisers/classifier.ts';
import type { CpFit } from '../../algorithms/cp/results/summarise.ts';
import type { ClassifierScores } from '../../algorithms/metrics/classifier.ts';
import type { ClassifierCurves } from '../../algorithms/metrics/curves.ts';
import type { TensorMode } from '../../data/store/tensor.ts';
import type { FitOutcome } from '../method.ts';
import type { WithoutCurves } from '../without-curves.ts';

/** The columns of a table. A .tns file has none. */
export interface TensorColumns {
  modes?: string[];
  value?: string;
}

export interface CpComponent {
  weight: number;
  /** For each mode, its largest entries. */
  top: { label: string; value: number }[][];
}

export interface CpResult extends Omit<CpFit, 'factors' | 'history' | 'source' | 'rows' | 'train' | 'test'> {
  modes: string[];
  /** If it was chosen from a range, their number, and `componentList` has them. */
  components: CpComponent[] | number;
  componentList?: CpComponent[];
  train?: WithoutCurves<ClassifierScores>;
  test?: WithoutCurves<ClassifierScores>;
}

/** Version 2 added `signed` and `absent`, whose defaults are what version 1 meant. */
export interface SavedCp extends Pick<CpFit, 'signed' | 'absent'> {
  loss: CpLoss;
  columns: TensorColumns;
  /** Of the factors. A mode whose empty rows were left out has the others' indices as its labels. */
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
