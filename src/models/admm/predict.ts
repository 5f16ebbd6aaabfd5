// `rankwise predict` for admm: a probability, score or prediction for each row, and its class if it has one.

import { hasProbabilities } from '../../algorithms/admm/losses/row-loss.ts';
import { LOSSES } from '../../algorithms/admm/losses/table.ts';
import type { AdmmFit } from '../../algorithms/admm/path/fit-path.ts';
import { predictAdmm } from '../../algorithms/admm/predict.ts';
import type { LinearModel } from '../../algorithms/admm/problem/problem.ts';
import { scanLibsvm } from '../../data/formats/libsvm/read-libsvm.ts';
import { HIGHEST_INDEX } from '../../data/formats/libsvm/scanner.ts';
import { openSources } from '../../data/formats/sources.ts';
import { MemoryBudget } from '../../data/store/block-store.ts';
import { RankwiseError } from '../../errors.ts';
import type { Design } from '../../features/design.ts';
import { type DataMatrix, matrixShape } from '../../features/matrix.ts';
import { checkPipeline, layoutOf, type Pipeline, pipelineOfColumns } from '../../features/pipeline.ts';
import { sparseBlocks } from '../../features/sparse-blocks.ts';
import type { Cell, PredictContext, PredictedCells } from '../method.ts';
import { type PredictedBlock, predictTable } from '../predict-table.ts';
import { refuseTableOptions } from '../sparse-checks.ts';
import { labelOf, requireLibsvm } from './input.ts';
import type { SavedAdmm } from './outcome.ts';

function isLinearModel(model: LinearModel, width: number): boolean {
  const { intercept, columns, weights } = model ?? {};
  if (!(Number.isFinite(intercept) && columns instanceof Int32Array && weights instanceof Float64Array)) return false;
  return (
    columns.length === weights.length && weights.every(Number.isFinite) && columns.every((j) => j >= 0 && j < width)
  );
}

/** Gives the number of the model's columns. */
function checkModel({ loss, classes, labels, threshold, models, libsvm, pipeline }: SavedAdmm): number {
  if (!libsvm) checkPipeline(pipeline as Pipeline);
  const width = libsvm ? libsvm.columns : layoutOf(pipeline as Pipeline).terms.length;
  const classCount =
    Array.isArray(classes) && Array.isArray(labels) && labels.length === classes.length ? classes.length : 0;
  const isWhole =
    Object.hasOwn(LOSSES, loss) &&
    (LOSSES[loss].target === 'classes' ? classCount >= 2 : classes === undefined) &&
    (classCount !== 2 || Number.isFinite(threshold)) &&
    (!libsvm ||
      ([0, 1].includes(libsvm.base) && Number.isInteger(width) && width >= 0 && width <= HIGHEST_INDEX + 1)) &&
    Array.isArray(models) &&
    models.length === (classCount > 2 || loss === 'multinomial' ? classCount : 1) &&
    models.every((model) => isLinearModel(model, width));
  if (!isWhole) throw new RankwiseError('input', "the model's weights are damaged; fit the model again");
  return width;
}

export function modelOf({ loss, classes, threshold, models, columns }: AdmmFit, pipeline?: Pipeline): SavedAdmm {
  if (typeof loss !== 'string') throw new RankwiseError('usage', 'a model with a loss of your own cannot be saved');
  const labels = classes?.map((y) => labelOf(pipeline, y));
  return { loss, classes, labels, threshold, models, pipeline: pipeline ?? pipelineOfColumns(columns) };
}

export async function predictMatrix(_: unknown, model: SavedAdmm, x: DataMatrix): Promise<PredictedCells> {
  const [width, { rows, columns }] = [checkModel(model), matrixShape(x)];
  if (rows > 0 && columns !== width && !model.libsvm) {
    throw new RankwiseError('usage', `x has ${columns} columns, but the model has ${width}`);
  }
  return { rowCount: rows, cell: cellsOf(model, x) };
}

export function predictionColumns(model: SavedAdmm): string[] {
  checkModel(model);
  const { labels, loss } = model;
  const value = hasProbabilities(LOSSES[loss]) ? 'probability' : 'score';
  if (!labels) return ['prediction'];
  return [value, 'class', ...(labels.length > 2 ? labels.map((label) => `${value}(${label})`) : [])];
}

/** With more than two classes the first cell is the value of the class that is predicted. */
function cellsOf(model: SavedAdmm, x: DataMatrix, offset?: Float64Array): (row: number, column: number) => Cell {
  const { values, labels: predicted } = predictAdmm(model, x, offset);
  const places = new Map(model.classes?.map((label, place) => [label, place]));
  return (row, column) => {
    const place = predicted ? (places.get(predicted[row]) ?? 0) : 0;
    if (column === 0) return values[values.length > 1 ? place : 0][row];
    return column === 1 ? (model.labels?.[place] ?? null) : values[column - 2][row];
  };
}

function* predictBlocks(model: SavedAdmm, design: Design): Generator<PredictedBlock> {
  for (const { matrix, block } of sparseBlocks(design)) yield { block, cell: cellsOf(model, matrix, block.offset) };
}

export async function predict(context: PredictContext, model: SavedAdmm): Promise<string[]> {
  checkModel(model);
  if (!model.libsvm) return predictTable(context, model.pipeline as Pipeline, (design) => predictBlocks(model, design));
  const { comm, files, options, memory, phase, emit } = context;
  const data = await phase('reading', async () => {
    const sources = await openSources(comm, files, { encoding: options.encoding });
    refuseTableOptions({ where: options.where, keep: options.keep }, sources[0].path, 'read as a LIBSVM file');
    await requireLibsvm(comm, sources, 'but the model was fitted to one; give it the same kind');
    return scanLibsvm(comm, sources, new MemoryBudget(memory), {
      like: model.libsvm,
      indexBase: options.indexBase,
      labelsOptional: true,
    });
  });
  const { x, firstRow, warnings } = data;
  if (x.rows > 0) await phase('scoring', () => emit({ firstRow, rowCount: x.rows, cell: cellsOf(model, x) }));
  return warnings;
}
