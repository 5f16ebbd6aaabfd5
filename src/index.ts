/**
 * The public API. Whatever is named here is released, and keeps working.
 * @module rankwise
 */
/// <reference types="node" preserve="true" />

export { fitAdmm } from './algorithms/admm/fit.ts';
export type { Loss } from './algorithms/admm/losses/loss.ts';
export type { LossName } from './algorithms/admm/losses/table.ts';
export type { AdmmOptions, ClassWeight } from './algorithms/admm/options.ts';
export type { HeldOutLoss } from './algorithms/admm/path/cross-validation.ts';
export type { AdmmFit, AdmmPathStep } from './algorithms/admm/path/fit-path.ts';
export { type AdmmModel, type AdmmPredictions, predictAdmm } from './algorithms/admm/predict.ts';
export type { AdmmData, AdmmMatrix } from './algorithms/admm/problem/data.ts';
export type { LinearModel } from './algorithms/admm/problem/problem.ts';
export { type AdmmScores, type ClassScores, type MulticlassScores, scoreAdmm } from './algorithms/admm/score.ts';
export type { AdmmRound } from './algorithms/admm/solvers/solution.ts';
export type { CpData } from './algorithms/cp/distribute/input.ts';
export { fitCp } from './algorithms/cp/fit.ts';
export type { CpLoss } from './algorithms/cp/objective/loss.ts';
export type { CpOptions } from './algorithms/cp/options.ts';
export { type CpModel, cpLoadings, cpValues } from './algorithms/cp/predict.ts';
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
export type { CpSupervision } from './algorithms/cp/regularisers/supervision.ts';
export { topK } from './algorithms/cp/regularisers/top-k.ts';
export type { CpFit } from './algorithms/cp/results/summarise.ts';
export type { CpSchedule } from './algorithms/cp/schedule/cost-model.ts';
export type { CpCandidate } from './algorithms/cp/selection/cross-validate.ts';
export type { Checkpointer, FitControls, FitStatus, Progress } from './algorithms/fit-controls.ts';
export type { Family, LikelihoodTotals } from './algorithms/glm/families/family.ts';
export type { FamilyName } from './algorithms/glm/families/table.ts';
export { fitGlm } from './algorithms/glm/fit.ts';
export type { AbsorbedFactor, GlmFit, GlmTermTest } from './algorithms/glm/inference/result.ts';
export type { GlmTerm } from './algorithms/glm/inference/terms.ts';
export type { Link } from './algorithms/glm/links/link.ts';
export type { LinkName } from './algorithms/glm/links/table.ts';
export type { GlmOptions, RobustKind } from './algorithms/glm/options.ts';
export { type GlmModel, predictGlm } from './algorithms/glm/predict.ts';
export { type GlmScores, type MultinomialScores, scoreGlm } from './algorithms/glm/score.ts';
export type { GlmIteration } from './algorithms/glm/solver/checkpoint.ts';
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
export { fitPca } from './algorithms/pca/fit.ts';
export type { PcaCluster } from './algorithms/pca/mixture/responsibilities.ts';
export type { PcaModel } from './algorithms/pca/model.ts';
export type { PcaOptions, PcaSolver } from './algorithms/pca/options.ts';
export { pcaScores } from './algorithms/pca/predict.ts';
export type { PcaFit } from './algorithms/pca/result.ts';
export type { PcaData } from './algorithms/pca/rows/open-rows.ts';
export type { RowSteps } from './algorithms/pca/rows/row-steps.ts';
export type { ErrorEstimate } from './algorithms/pca/solvers/problem.ts';
export type { AlphaScore } from './algorithms/ridge/cross-validate.ts';
export { fitRidge, type RidgeFit, type RidgeTerm } from './algorithms/ridge/fit.ts';
export type { RidgeOptions } from './algorithms/ridge/options.ts';
export { predictRidge, type RidgeModel, scoreRidge } from './algorithms/ridge/predict.ts';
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
  type Window,
} from './communicator.ts';
export { type DatasetName, datasetPath } from './data/datasets.ts';
export type {
  LibsvmColumns,
  LibsvmData,
  LibsvmOptions,
} from './data/formats/libsvm/read-libsvm.ts';
export type { MatrixMarketData, MatrixMarketOptions } from './data/formats/matrix-market/read-matrix-market.ts';
export type { NpyRows } from './data/formats/npy/array.ts';
export type { TnsOptions } from './data/formats/tns/scan-tns.ts';
export type { Nonzeros, SparseTensor, StoredTensor, TensorMode, TensorOptions } from './data/store/tensor.ts';
export { readLibsvm, readMatrixMarket, readNpy } from './data/table/read-matrix.ts';
export { readColumnNames } from './data/table/read-table.ts';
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
export { readTns } from './data/tensor/read-tensor.ts';
export type { TableTensorOptions } from './data/tensor/table-tensor.ts';
export type { WrittenCell } from './data/write/columns.ts';
export { type ArrayRows, writeNpy } from './data/write/write-npy.ts';
export { type TableRows, writeTable } from './data/write/write-table.ts';
export { type ErrorCode, RankwiseError } from './errors.ts';
export { type AppliedPipeline, type ApplyOptions, applyPipeline } from './features/apply-pipeline.ts';
export {
  type ColumnDescription,
  type DescribeOptions,
  describeTable,
  type TableDescription,
} from './features/describe-table.ts';
export type {
  CategoricalFeature,
  Design,
  DesignBlock,
  DesignLayout,
  Grouping,
  NumericFeature,
  TermGroup,
} from './features/design.ts';
export { type ArrayDesignOptions, designFromArrays, type LocalArrays } from './features/from-arrays.ts';
export { type LoadedDesign, loadDesign } from './features/load-design.ts';
export type { DataMatrix } from './features/matrix.ts';
export type { DesignOptions, JoinOptions, MissingRule, SplitOptions, TargetKind } from './features/options.ts';
export type { Pipeline } from './features/pipeline.ts';
export { type ReadTableOptions, readTable } from './features/read-where.ts';
export type { SparseBlocks } from './linalg/sparse/sparse-blocks.ts';
export { type SparseRows, sparseRowsFrom } from './linalg/sparse/sparse-rows.ts';
export type { AdmmModelOptions } from './models/admm/options.ts';
export type { CpModelOptions, PerMode } from './models/cp/options.ts';
export { readTableTensor } from './models/cp/table-tensor.ts';
export { type FitModelControls, type FitModelOptions, type FittedModel, fitModel } from './models/fit-model.ts';
export type { GlmModelOptions } from './models/glm/options.ts';
export type { PredictOptions } from './models/method.ts';
export type { MethodName } from './models/methods.ts';
export { loadModel, type Model, saveModel, toModel } from './models/model.ts';
export type { PcaModelOptions } from './models/pca/options.ts';
export { type Predictions, predict } from './models/predict.ts';
export type { RidgeModelOptions } from './models/ridge/options.ts';
export { writeReport, writeResults } from './report/fit-files.ts';
export { summary } from './report/fit-summary.ts';
export { type InProcessOptions, runInProcess } from './runtime/in-process.ts';
export { spmd } from './runtime/spmd.ts';
export type { TypedArray } from './typed-array.ts';
