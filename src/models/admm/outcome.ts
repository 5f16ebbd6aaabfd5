// What passes between the launcher and the ranks of `rankwise admm`.
import type { HeldOutLoss } from '../../algorithms/admm/path/cross-validation.ts';
import type { LossName } from '../../algorithms/admm/losses/loss.ts';
import type { AdmmOptions } from '../../algorithms/admm/options.ts';
import type { AdmmModel } from '../../algorithms/admm/predict.ts';
import type { ClassScores, MulticlassScores } from '../../algorithms/admm/score.ts';
import type { AdmmRound } from '../../algorithms/admm/solvers/solver.ts';
import type { FitStatus } from '../../algorithms/fit-controls.ts';
import type { FittedSample, RegressionScores } from '../../algorithms/linear/errors-of-fit.ts';
import type { ClassifierScores } from '../../algorithms/metrics/classifier.ts';
import type { ClassifierCurves } from '../../algorithms/metrics/curves.ts';
import type { LibsvmColumns } from '../../data/formats/libsvm/read-libsvm.ts';
import type { Pipeline } from '../../features/pipeline.ts';
import type { FitOutcome } from '../method.ts';
import type { TableColumnOptions } from '../table-options.ts';
import type { WithoutCurves } from '../without-curves.ts';

/** A class as the input spells it. */
export type Label = string | number;

export interface AdmmSettings {
  options: Pick<AdmmOptions, 'l1' | 'l2' | 'folds' | 'standardize' | 'baseRate' | 'threshold' | 'rho'> & {
    loss: LossName;
  };
  /** One weight for the positive class, or one for each label named. */
  classWeight?: 'balanced' | number | [label: string, weight: number][];
  names?: string;
  weights?: string;
  table: TableColumnOptions;
}

export interface AdmmTerm {
  /** With more than two classes, the one whose model this is in. */
  class?: Label;
  name: string;
  /** The LIBSVM index, where --names gave the name. */
  index?: number;
  estimate: number;
}

export type MulticlassSummary = Omit<MulticlassScores, 'classes'> & {
  classes: (Omit<ClassScores, 'curves' | 'label'> & { label: Label })[];
};

/** Scores as `--json` gives them. */
export type ScoreSummary = RegressionScores | WithoutCurves<ClassifierScores> | MulticlassSummary;

export interface AdmmResult extends FitStatus {
  loss: LossName;
  rows: number;
  columns: number;
  l1: number;
  l2: number;
  objective: number;
  gap: number;
  nonzeros: number;
  classes?: Label[];
  threshold?: number;
  interceptCorrection?: number;
  terms: AdmmTerm[];
  path?: {
    l1: number;
    objective: number;
    nonzeros: number;
    iterations: number;
    converged: boolean;
    heldOut?: HeldOutLoss;
  }[];
  history: (AdmmRound & { class?: Label })[];
  train: ScoreSummary;
  test?: ScoreSummary;
}

export interface SavedAdmm extends AdmmModel {
  loss: LossName;
  /** `classes` as the input spells them. */
  labels?: Label[];
  /** One of these two says how a file becomes columns. */
  libsvm?: LibsvmColumns;
  pipeline?: Pipeline;
}

export interface AdmmDetails {
  /** Of the held-out rows if there are any, and otherwise of the fitted ones: one set, or one for each class. */
  curves: ClassifierCurves[];
  /** By `columnOf`, where the columns may differ in their units: for tables, and with --standardize. */
  deviations?: Map<string, number>;
  residuals?: FittedSample;
  /** The terms at each step of the path, if it is to be saved. */
  pathTerms?: AdmmTerm[][];
}

export type AdmmOutcome = FitOutcome<AdmmResult, SavedAdmm, AdmmDetails>;
