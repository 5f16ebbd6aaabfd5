import { type CpModel, cpLoadings, cpValues, gatherLoadings } from '../../algorithms/cp/predict.ts';
import { logOdds, probabilityOf } from '../../algorithms/cp/regularisers/classifier.ts';
import { labelOf } from '../../data/store/tensor.ts';
import { alignTensor, rowMaps } from '../../data/tensor/align.ts';
import { RankwiseError } from '../../errors.ts';
import type { DataMatrix } from '../../features/matrix.ts';
import { matrixOf } from '../../linalg/dense/matrix.ts';
import { option } from '../../option-names.ts';
import { counted } from '../../wording.ts';
import type { Cell, PredictContext, PredictedCells, PredictOptions } from '../method.ts';
import { tableFormatOf } from '../table-options.ts';
import { readTensor } from './input.ts';
import type { SavedCp } from './outcome.ts';

export function predictionColumns({ modes, weights, classifier }: SavedCp, { cells }: PredictOptions): string[] {
  if (cells) return ['fitted', ...modes.map(({ name }) => name)];
  return [...(classifier ? ['probability'] : []), modes[0].name, ...weights.map((_, r) => `component ${r + 1}`)];
}

function factorsOf({ loss, signed, absent, shape, weights, factors }: SavedCp): CpModel {
  return { loss, signed, absent, factors: factors.map((data, mode) => matrixOf(data, shape[mode], weights.length)) };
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

/** The model's value in the cell that each row of the input names. */
async function predictCells(context: PredictContext, model: SavedCp): Promise<string[]> {
  const { comm, phase, emit, options } = context;
  const columns = { modes: model.columns.modes, loss: 'squared', where: options.where } as const;
  const tensor = await phase('reading', () => readTensor(context, columns, tableFormatOf(options)));
  try {
    const maps = await rowMaps(comm, tensor, model);
    const fit = { ...factorsOf(model), weights: model.weights };
    let [count, unknown] = [0, 0];
    for (const { values } of tensor.blocks()) count += values.length;
    let firstRow = (await comm.exscan(count, 'sum')) ?? 0;
    for (const { indices } of tensor.blocks()) {
      const rows = maps.map((map, mode) => map(indices[mode]));
      const values = cpValues(
        fit,
        rows.map((each) => each.map((row) => Math.max(row, 0))),
      );
      for (const each of rows)
        for (let k = each.indexOf(-1); k >= 0; k = each.indexOf(-1, k + 1)) values[k] = Number.NaN;
      for (const value of values) unknown += +Number.isNaN(value);
      const cell = (row: number, column: number): Cell =>
        column > 0
          ? labelOf(tensor.modes[column - 1], indices[column - 1][row])
          : Number.isNaN(values[row])
            ? null
            : values[row];
      await emit({ firstRow, rowCount: values.length, cell });
      firstRow += values.length;
    }
    unknown = await comm.allreduce(unknown, 'sum');
    const warnings = model.columns.modes ? [...tensor.warnings] : [];
    return unknown > 0
      ? [...warnings, `no value for ${counted(unknown, 'row')} with a label that the model has not seen`]
      : warnings;
  } finally {
    tensor.release();
  }
}

export async function predict(context: PredictContext, model: SavedCp): Promise<string[]> {
  const { comm, phase, emit, options } = context;
  if (options.cells) return predictCells(context, model);
  const tensor = await phase('reading', async () => {
    const read = await readTensor(
      context,
      { ...model.columns, loss: model.loss, where: options.where },
      tableFormatOf(options),
    );
    return alignTensor(comm, read, model).finally(read.release);
  });
  const loadings = await phase('scoring', () => gatherLoadings(comm, tensor, factorsOf(model))).finally(tensor.release);
  if (loadings)
    await emit({
      firstRow: 0,
      ...cellsOf(model, loadings.data as Float64Array, (row) => labelOf(tensor.modes[0], row)),
    });
  return [...tensor.warnings];
}

/** For a model of two modes. An entity's label is its row's number among all ranks' rows, from 1. */
export async function predictMatrix(
  { comm, options }: Pick<PredictContext, 'comm' | 'options'>,
  model: SavedCp,
  x: DataMatrix,
): Promise<PredictedCells> {
  if (options.cells)
    throw new RankwiseError('usage', `${option('cells')} is for files; for indices of your own, call cpValues`);
  const { rows } = (await import('../../features/matrix.ts')).matrixShape(x);
  const first = (await comm.exscan(rows, 'sum')) ?? 0;
  const { data, shape } = await cpLoadings(comm, x, factorsOf(model));
  return cellsOf(model, data.subarray(first * shape[1], (first + rows) * shape[1]), (row) => `${first + row + 1}`);
}
