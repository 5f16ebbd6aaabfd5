import { gatherLoadings } from '../../algorithms/cp/predict.ts';
import { logOdds, probabilityOf } from '../../algorithms/cp/regularisers/classifier.ts';
import { alignTensor } from '../../data/tensor/align.ts';
import { labelOf, type StoredTensor } from '../../data/tensor/tensor.ts';
import { matrixOf } from '../../linalg/dense/matrix.ts';
import type { Cell, PredictContext } from '../method.ts';
import { tableFormatOf } from '../table-options.ts';
import { readTensor } from './input.ts';
import type { SavedCp } from './outcome.ts';

export function predictionColumns({ modes, weights, classifier }: SavedCp): string[] {
  return [...(classifier ? ['probability'] : []), modes[0].name, ...weights.map((_, r) => `component ${r + 1}`)];
}

async function readEntities(context: PredictContext, model: SavedCp): Promise<StoredTensor> {
  const read = await readTensor(context, model, tableFormatOf(context.options));
  const tensor = await alignTensor(context.comm, read, model);
  read.release();
  return tensor;
}

export async function predict(context: PredictContext, model: SavedCp): Promise<string[]> {
  const { comm, phase, emit } = context;
  const { loss, shape, weights, classifier } = model;
  const tensor = await phase('reading', () => readEntities(context, model));
  const factors = model.factors.map((data, mode) => matrixOf(data, shape[mode], weights.length));
  const gathered = await phase('scoring', () => gatherLoadings(comm, tensor, { loss, factors }));
  if (gathered === undefined) return [];

  const loadings = matrixOf(gathered, tensor.shape[0], weights.length);
  const labelColumn = classifier ? 1 : 0;
  const cell = (row: number, column: number): Cell => {
    if (classifier && column === 0) return probabilityOf(logOdds(classifier, loadings, row));
    return column === labelColumn ? labelOf(tensor.modes[0], row) : loadings.get(row, column - labelColumn - 1);
  };
  await emit({ firstRow: 0, rowCount: tensor.shape[0], cell });
  return [...tensor.warnings];
}
