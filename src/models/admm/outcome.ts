// What passes between the launcher and the ranks of `rankwise admm`.

import type { LossName } from '../../algorithms/admm/losses/table.ts';
import type { AdmmFit, AdmmPathStep } from '../../algorithms/admm/path/fit-path.ts';
import type { AdmmModel } from '../../algorithms/admm/predict.ts';
import type { ClassScores, MulticlassScores } from '../../algorithms/admm/score.ts';
import type { AdmmRound } from '../../algorithms/admm/solvers/solution.ts';
import type { FittedSample, RegressionScores } from '../../algorithms/linear/errors-of-fit.ts';
import type { ClassifierScores } from '../../algorithms/metrics/classifier.ts';
import type { ClassifierCurves } from '../../algorithms/metrics/curves.ts';
import type { LibsvmColumns } from '../../data/formats/libsvm/read-libsvm.ts';
import type { Pipeline } from '../../features/pipeline.ts';
import type { FitOutcome } from '../method.ts';
import type { WithoutCurves } from '../without-curves.ts';

/** A class as the input spells it. */
export type Label = string | number;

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

export interface AdmmResult extends Omit<AdmmFit, 'classes' | 'models' | 'path' | 'history'> {
  loss: LossName;
  nonzeros: number;
  classes?: Label[];
  terms: AdmmTerm[];
  path?: Omit<AdmmPathStep, 'models'>[];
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
