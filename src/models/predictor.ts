// A model that is ready to predict: its method is loaded, and the columns that it will give are known.
import type { Communicator } from '../communicator.ts';
import { RankwiseError } from '../errors.ts';
import type { DataMatrix } from '../features/matrix.ts';
import { option } from '../option-names.ts';
import type { PredictContext, PredictedCells, PredictedRows, PredictOptions, RankContext } from './method.ts';
import { loadMethod } from './methods.ts';
import type { Model } from './model.ts';

export interface Predictor {
  /** The method's columns, and then those that are kept from the input. */
  names: string[];
  firstKept: number;
  /** Resolves to warnings, of which rank 0's count. */
  forFiles(context: RankContext, emit: PredictContext['emit']): Promise<string[]>;
  forMatrix(comm: Communicator, x: DataMatrix): Promise<PredictedCells>;
}

export function checkPredictOptions({ join, on, interval, confidence }: PredictOptions): void {
  if (interval !== undefined && interval !== 'confidence' && interval !== 'prediction') {
    throw new RankwiseError('usage', `${option('interval')} must be confidence or prediction`);
  }
  if (confidence !== undefined && !(interval && confidence > 0 && confidence < 1)) {
    throw new RankwiseError(
      'usage',
      `${option('confidence')} needs ${option('interval')}, and a level between 0 and 1`,
    );
  }
  if (on && !join) throw new RankwiseError('usage', `${option('on')} needs ${option('join')}, to name the other table`);
}

function withKeptCells(rows: PredictedRows, firstKept: number): PredictedRows {
  const { cell, kept } = rows;
  if (!kept) throw new RankwiseError('usage', `${option('keep')} is for models that predict for each row of a table`);
  return { ...rows, cell: (row, column) => (column < firstKept ? cell(row, column) : kept(row, column - firstKept)) };
}

export async function openPredictor(model: Model, given: PredictOptions): Promise<Predictor> {
  checkPredictOptions(given);
  const options = given.keep ? { ...given, keep: [...new Set(given.keep)] } : given;
  const method = await loadMethod(model?.method);
  const { modelVersion } = model;
  if (modelVersion > method.modelVersion) {
    throw new RankwiseError('input', `this is a model of version ${modelVersion}; it needs a newer Rankwise`);
  }
  if (options.cells && !method.predictsCells) {
    throw new RankwiseError('usage', `${option('cells')} is for models of cp, and this one is of ${model.method}`);
  }
  if (options.interval && !method.hasIntervals) {
    throw new RankwiseError(
      'usage',
      `a ${model.method} model has no standard errors, so it cannot give ${option('interval')}`,
    );
  }
  const stored = model.model as object;
  const own = method.predictionColumns(stored, options);
  const kept = (options.keep ?? []).map((name) => (own.includes(name) ? `${name}_input` : name));
  return {
    names: [...own, ...kept],
    firstKept: own.length,
    forFiles(context, emit) {
      const emitAll: typeof emit = (rows) => emit(kept.length > 0 ? withKeptCells(rows, own.length) : rows);
      return method.predict({ ...context, options, emit: emitAll }, stored, modelVersion);
    },
    forMatrix: (comm, x) => method.predictMatrix({ comm, options }, stored, x),
  };
}
