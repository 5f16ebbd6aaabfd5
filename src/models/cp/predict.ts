import { type CpModel, cpLoadings, gatherLoadings } from '../../algorithms/cp/predict.ts';
import { logOdds, probabilityOf } from '../../algorithms/cp/regularisers/classifier.ts';
import { labelOf } from '../../data/store/tensor.ts';
import { alignTensor } from '../../data/tensor/align.ts';
import type { DataMatrix } from '../../features/matrix.ts';
import { matrixOf } from '../../linalg/dense/matrix.ts';
import type { Cell, PredictContext, PredictedCells } from '../method.ts';
import { tableFormatOf } from '../table-options.ts';
import { readTensor } from './input.ts';
import type { SavedCp } from './outcome.ts';

export function predictionColumns({ modes, weights, classifier }: SavedCp): string[] {
  return [...(classifier ? ['probability'] : []), modes[0].name, ...weights.map((_, r) => `component ${r + 1}`)];
}

function factorsOf({ loss, shape, weights, factors }: SavedCp): CpModel {
  return { loss, factors: factors.map((data, mode) => matrixOf(data, shape[mode], weights.length)) };
}

function cellsOf({ classifier, weights }: SavedCp, data: Float64Array, label: (row: number) => string): PredictedCells {
  const loadings = matrixOf(data, data.length / weights.length, weights.length);
  const labelColumn = classifier ? 1 : 0;
  const cell = (row: number, column: number): Cell => {
    if (classifier && column === 0) return probabilityOf(logOdds(classifier, loadings, row));
    return column === labelColumn ? label(row) : loadings.get(row, column - labelColumn - 1);
  };
  return { rowCount: loadings.shape[0], cell };
}

export async function predict(context: PredictContext, model: SavedCp): Promise<string[]> {
  const { comm, phase, emit, options } = context;
  const tensor = await phase('reading', async () => {
    const read = await readTensor(context, { ...model.columns, loss: model.loss }, tableFormatOf(options));
    return alignTensor(comm, read, model).finally(read.release);
  });
  const loadings = await phase('scoring', () => gatherLoadings(comm, tensor, factorsOf(model))).finally(tensor.release);
  if (loadings) await emit({ firstRow: 0, ...cellsOf(model, loadings, (row) => labelOf(tensor.modes[0], row)) });
  return [...tensor.warnings];
}

/** For a model of two modes. An entity's label is its row's number among all ranks' rows, from 1. */
export async function predictMatrix(
  { comm }: Pick<PredictContext, 'comm'>,
  model: SavedCp,
  x: DataMatrix,
): Promise<PredictedCells> {
  const { rows } = (await import('../../features/matrix.ts')).matrixShape(x);
  const first = (await comm.exscan(rows, 'sum')) ?? 0;
  const { data, shape } = await cpLoadings(comm, x, factorsOf(model));
  return cellsOf(model, data.subarray(first * shape[1], (first + rows) * shape[1]), (row) => `${first + row + 1}`);
}
