// One `predict` for the models of all methods, on files or on a matrix.
import type { Communicator } from '../communicator.ts';
import { RankwiseError } from '../errors.ts';
import type { DataMatrix } from '../features/matrix.ts';
import { option } from '../option-names.ts';
import type { Cell, FitOutcome, Method, PredictedCells, PredictedRows, PredictOptions } from './method.ts';
import { loadMethod } from './methods.ts';
import type { Model } from './model.ts';
import { rankContext } from './rank-context.ts';

/** This rank's share of the predictions. The ranks' shares follow each other in rank order. */
export interface Predictions {
  /** The columns that `rankwise predict` prints, in order. A missing number is NaN, and a missing label null. */
  columns: { name: string; values: Float64Array | (string | null)[] }[];
  /** The first column of numbers: the fitted mean or probability, or the first score. */
  values: Float64Array;
  /** The place of this rank's first row among all the rows, from 0. */
  firstRow: number;
  warnings: string[];
}

export async function methodOf({ method: name, modelVersion }: Model): Promise<Method<unknown, unknown, FitOutcome>> {
  const method = await loadMethod(name);
  if (modelVersion > method.modelVersion) {
    throw new RankwiseError('input', `this is a model of version ${modelVersion}; it needs a newer Rankwise`);
  }
  return method;
}

export function checkPredictOptions({ join, on }: PredictOptions): void {
  if (on && !join) throw new RankwiseError('usage', `${option('on')} needs ${option('join')}, to name the other table`);
}

function isFiles(data: unknown): data is string | readonly string[] {
  return typeof data === 'string' || (Array.isArray(data) && typeof data[0] === 'string');
}

function append(columns: Cell[][], { rowCount, cell }: PredictedCells): void {
  for (const [column, cells] of columns.entries())
    for (let row = 0; row < rowCount; row++) cells.push(cell(row, column));
}

/**
 * Collective: predicts for files, of which each rank reads a share, or for each rank's own rows of a matrix that
 * has the model's columns.
 */
export async function predict(
  comm: Communicator,
  model: Model,
  data: string | readonly string[] | DataMatrix,
  options: PredictOptions = {},
): Promise<Predictions> {
  checkPredictOptions(options);
  const method = await methodOf(model);
  const stored = model.model as object;
  const names = method.predictionColumns(stored, options);
  const cells = names.map((): Cell[] => []);
  let warnings: string[] = [];
  if (isFiles(data)) {
    const emit = async (rows: PredictedRows): Promise<void> => append(cells, rows);
    const context = { ...rankContext(comm, data, options), options, emit };
    warnings = await comm.bcast(await method.predict(context, stored, model.modelVersion), 0);
  } else append(cells, await method.predictMatrix({ comm, options }, stored, data));

  // A rank with no rows cannot see which columns hold labels.
  const seen = Float64Array.from(cells, (column) => Number(column.some((cell) => typeof cell === 'string')));
  const holdsLabels = await comm.allreduce(seen, 'max');
  const columns = names.map((name, j) => ({
    name,
    values: holdsLabels[j]
      ? cells[j].map((cell) => (cell === null ? null : String(cell)))
      : Float64Array.from(cells[j], (cell) => Number(cell ?? Number.NaN)),
  }));
  const values = columns.map((column) => column.values).find((each) => each instanceof Float64Array) as Float64Array;
  return { columns, values, firstRow: (await comm.exscan(values.length, 'sum')) ?? 0, warnings };
}
