export type { CpData } from '../algorithms/cp/distribute/input.ts';
export { fitCp } from '../algorithms/cp/fit.ts';
export type { CpLoss } from '../algorithms/cp/objective/loss.ts';
export type { CpOptions } from '../algorithms/cp/options.ts';
export { type CpModel, cpLoadings, cpValues } from '../algorithms/cp/predict.ts';
export { angularPenalty } from '../algorithms/cp/regularisers/angular.ts';
export type { CpClassifier } from '../algorithms/cp/regularisers/classifier.ts';
export { l2Penalty } from '../algorithms/cp/regularisers/l2.ts';
export type {
  FactorSlice,
  ProximalRegulariser,
  Regulariser,
  SmoothRegulariser,
} from '../algorithms/cp/regularisers/regulariser.ts';
export { simplexProjection } from '../algorithms/cp/regularisers/simplex.ts';
export type { CpSupervision } from '../algorithms/cp/regularisers/supervision.ts';
export { topK } from '../algorithms/cp/regularisers/top-k.ts';
export type { CpFit } from '../algorithms/cp/results/summarise.ts';
export type { CpSchedule } from '../algorithms/cp/schedule/cost-model.ts';
export type { CpCandidate } from '../algorithms/cp/selection/cross-validate.ts';
export type { TnsOptions } from '../data/formats/tns/scan-tns.ts';
export type { Nonzeros, SparseTensor, StoredTensor, TensorMode, TensorOptions } from '../data/store/tensor.ts';
export { readTns } from '../data/tensor/read-tensor.ts';
export type { TableTensorOptions } from '../data/tensor/table-tensor.ts';
export type { CpModelOptions, PerMode } from '../models/cp/options.ts';
export { readTableTensor } from '../models/cp/table-tensor.ts';
