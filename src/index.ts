// The public API. Whatever is named here is released, and keeps working.
/// <reference types="node" preserve="true" />

export type { AdmmData, AdmmMatrix } from './algorithms/admm/admm-data.ts';
export type { HeldOutLoss } from './algorithms/admm/cross-validation.ts';
export { type AdmmFit, type AdmmPathStep, fitAdmm } from './algorithms/admm/fit-admm.ts';
export type { Loss, LossName } from './algorithms/admm/loss.ts';
export type { AdmmOptions, ClassWeight } from './algorithms/admm/options.ts';
export { type AdmmModel, type AdmmPredictions, predictAdmm } from './algorithms/admm/predict-admm.ts';
export type { LinearModel } from './algorithms/admm/problem.ts';
export { type AdmmScores, type ClassScores, type MulticlassScores, scoreAdmm } from './algorithms/admm/score-admm.ts';
export type { AdmmRound } from './algorithms/admm/solver.ts';
export { type CpFit, fitCp } from './algorithms/cp/fit.ts';
export { type CpModel, cpLoadings } from './algorithms/cp/loadings.ts';
export type { CpLoss } from './algorithms/cp/loss.ts';
export type { CpOptions } from './algorithms/cp/options.ts';
export { angularPenalty } from './algorithms/cp/regularisers/angular.ts';
export type { CpClassifier } from './algorithms/cp/regularisers/classifier.ts';
export { l2Penalty } from './algorithms/cp/regularisers/l2.ts';
export type {
  FactorSlice,
  ProximalRegulariser,
  Regulariser,
  SmoothRegulariser,
} from './algorithms/cp/regularisers/regulariser.ts';
export { simplexProjection } from './algorithms/cp/regularisers/simplex.ts';
export { topK } from './algorithms/cp/regularisers/top-k.ts';
export type { CpSupervision } from './algorithms/cp/supervision.ts';
export type { Checkpointer, FitControls, FitStatus, Progress } from './algorithms/fit-controls.ts';
export { fitGlm, type GlmFit, type GlmOptions } from './algorithms/glm/fit-glm.ts';
export type { GlmTerm } from './algorithms/glm/inference.ts';
export { type GlmModel, type GlmScores, predictGlm, scoreGlm } from './algorithms/glm/predict-glm.ts';
export type { RegressionScores } from './algorithms/linear/errors-of-fit.ts';
export {
  type ClassifierScores,
  type Confusion,
  type PrecisionRecall,
  type ScoredRows,
  type ScoringOptions,
  scoreClassifier,
} from './algorithms/metrics/classifier.ts';
export type { ClassifierCurves } from './algorithms/metrics/curves.ts';
export type { PcaSolver } from './algorithms/pca/choose-solver.ts';
export type { PcaData } from './algorithms/pca/data.ts';
export { fitPca, type PcaFit } from './algorithms/pca/fit.ts';
export type { PcaModel } from './algorithms/pca/model.ts';
export { pcaScores } from './algorithms/pca/scores.ts';
export type { PcaOptions } from './algorithms/pca/set-up.ts';
export type { ErrorEstimate } from './algorithms/pca/solver.ts';
export type { AlphaScore } from './algorithms/ridge/cross-validate.ts';
export { fitRidge, type RidgeFit, type RidgeOptions, type RidgeTerm } from './algorithms/ridge/fit-ridge.ts';
export { predictRidge, type RidgeModel, scoreRidge } from './algorithms/ridge/predict-ridge.ts';
export { checkpointer } from './checkpoint/checkpointer.ts';
export {
  ANY_SOURCE,
  ANY_TAG,
  type Combine,
  type Communicator,
  type Grid,
  type GridOptions,
  type Message,
  type MessageInfo,
  type NamedOperation,
  type Numeric,
  PROC_NULL,
  type TagOptions,
} from './communicator.ts';
export { type LibsvmColumns, type LibsvmData, type LibsvmOptions, readLibsvm } from './data/libsvm/read-libsvm.ts';
export {
  type MatrixMarketData,
  type MatrixMarketOptions,
  readMatrixMarket,
} from './data/matrix-market/read-matrix-market.ts';
export { readColumnNames, readTable } from './data/table/read-table.ts';
export type {
  Column,
  ColumnChoice,
  LabelColumn,
  NumberColumn,
  Table,
  TableBlock,
  TableFormat,
  TableOptions,
} from './data/table/table.ts';
export { readTns, type TnsOptions } from './data/tensor/read-tns.ts';
export { readTableTensor, type TableTensorOptions } from './data/tensor/table-tensor.ts';
export type { Nonzeros, SparseTensor, StoredTensor, TensorMode, TensorOptions } from './data/tensor/tensor.ts';
export { type ErrorCode, RankwiseError } from './errors.ts';
export { type AppliedPipeline, type ApplyOptions, applyPipeline } from './features/apply-pipeline.ts';
export type { CategoricalFeature, Design, DesignBlock, DesignLayout, NumericFeature } from './features/design.ts';
export { type ArrayDesignOptions, designFromArrays, type LocalArrays } from './features/from-arrays.ts';
export { type LoadedDesign, loadDesign } from './features/load-design.ts';
export type { DesignOptions, JoinOptions, MissingRule, SplitOptions, TargetKind } from './features/options.ts';
export type { Pipeline } from './features/pipeline.ts';
export type { FamilyName } from './linalg/families.ts';
export type { SparseBlocks } from './linalg/sparse-blocks.ts';
export { type SparseRows, sparseRowsFrom } from './linalg/sparse-rows.ts';
export { type InProcessOptions, runInProcess } from './runtime/in-process.ts';
export { spmd } from './runtime/spmd.ts';
export type { TypedArray } from './typed-array.ts';
