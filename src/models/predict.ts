// One `predict` for the models of all methods, on files or on a matrix.
import type { Communicator } from '../communicator.ts';
import { RankwiseError } from '../errors.ts';
import type { DataMatrix } from '../features/matrix.ts';
import { option } from '../option-names.ts';
import type { Cell, PredictedCells, PredictOptions } from './method.ts';
import type { Model } from './model.ts';
import { openPredictor } from './predictor.ts';
import { rankContext } from './rank-context.ts';

/** This rank's share of the predictions. The ranks' shares follow each other in rank order. */
export interface Predictions {
  /**
   * The columns that `rankwise predict` prints, in order, as `writeTable` takes them. A missing number is NaN, and a
   * missing label null.
   */
  columns: { name: string; values: Float64Array | (string | null)[] }[];
  /** The first column of numbers: the fitted mean or probability, or the first score. */
  values: Float64Array;
  /** The place of this rank's first row among all the rows, from 0. */
  firstRow: number;
  warnings: string[];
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
  const predictor = await openPredictor(model, options);
  const cells = predictor.names.map((): Cell[] => []);
  let warnings: string[] = [];
  if (isFiles(data)) {
    const context = rankContext(comm, data, options);
    warnings = await comm.bcast(await predictor.forFiles(context, async (rows) => append(cells, rows)), 0);
  } else {
    const forTables = (['where', 'keep', 'join'] as const).find((name) => options[name] !== undefined);
    if (forTables) throw new RankwiseError('usage', `${option(forTables)} is for files, not for a matrix`);
    append(cells, await predictor.forMatrix(comm, data));
  }

  // A rank with no rows cannot see which columns hold labels.
  const seen = Float64Array.from(cells, (column, j) =>
    Number(j >= predictor.firstKept || column.some((cell) => typeof cell === 'string')),
  );
  const holdsLabels = await comm.allreduce(seen, 'max');
  const columns = predictor.names.map((name, j) => ({
    name,
    values: holdsLabels[j]
      ? cells[j].map((cell) => (cell === null ? null : String(cell)))
      : Float64Array.from(cells[j], (cell) => Number(cell ?? Number.NaN)),
  }));
  const values = columns.map((column) => column.values).find((each) => each instanceof Float64Array) as Float64Array;
  return { columns, values, firstRow: (await comm.exscan(values.length, 'sum')) ?? 0, warnings };
}
