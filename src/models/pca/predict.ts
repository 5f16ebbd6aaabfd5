// A row's scores and, in a mixture, its cluster, for files and for a script's matrix.

import { withSpace } from '../../algorithms/pca/basis/steps.ts';
import { assignTiles, scoreTiles } from '../../algorithms/pca/model.ts';
import { viewRows } from '../../algorithms/pca/rows/open-rows.ts';
import type { RowSource } from '../../algorithms/pca/rows/row-source.ts';
import { onEveryRank } from '../../data/files/first-fault.ts';
import { numberRows } from '../../data/files/share.ts';
import { formatOf } from '../../data/formats/registry.ts';
import { openSources } from '../../data/formats/sources.ts';
import { MemoryBudget } from '../../data/store/block-store.ts';
import type { DataMatrix } from '../../features/matrix.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';
import type { Cell, PredictContext, PredictedCells, PredictedRows } from '../method.ts';
import { applyOptionsOf } from '../predict-options.ts';
import { readTableToPredict } from '../predict-table.ts';
import { refuseTableOptions } from '../sparse-checks.ts';
import { openPlainNpy } from './dense-files.ts';
import type { SavedPca } from './outcome.ts';
import { componentName } from './outcome.ts';
import { readMatrix } from './read-matrix.ts';

interface RowsToScore {
  rows: RowSource;
  warnings: string[];
  rowNames?: string[];
  /** Marks the rows that the fit would have dropped for a missing cell. */
  isDropped?: Uint8Array;
  kept?: PredictedRows['kept'];
}

function namesRows({ origin }: SavedPca): boolean {
  return origin.kind === 'sparse' && origin.namesRows === true;
}

export function predictionColumns(model: SavedPca): string[] {
  const scores = Array.from(model.explainedVariance, (_, i) => componentName(i));
  return [...(namesRows(model) ? ['name'] : []), ...(model.clusters ? ['cluster', 'probability'] : []), ...scores];
}

/** The columns of numbers, for one run of rows after another. In a mixture, the scores are those in the row's cluster. */
function* predictNumbers(model: SavedPca, rows: RowSource): Generator<PredictedCells> {
  const { clusters, whiten, explainedVariance } = model;
  if (!clusters) {
    for (const { tile, scores } of scoreTiles(model, rows))
      yield { rowCount: tile.rows, cell: (row, column) => scores.get(row, column) };
    return;
  }
  const count = explainedVariance.length;
  for (const { tile, lines, likeliest } of assignTiles(model, clusters, rows)) {
    const cell = (row: number, column: number): number => {
      const first = row * lines.width + likeliest[row] * (count + 1);
      if (column < 2) return column === 0 ? likeliest[row] + 1 : lines.data[first + count];
      return (
        lines.data[first + column - 2] /
        (whiten ? Math.sqrt(clusters[likeliest[row]].explainedVariance[column - 2]) : 1)
      );
    };
    yield { rowCount: tile.rows, cell };
  }
}

/** A row that has no name is called by its number, from 1. */
function* predictRows(
  model: SavedPca,
  { rows, rowNames, isDropped, kept }: RowsToScore,
  firstRow: number,
): Generator<PredictedRows> {
  const firstNumber = Number(namesRows(model));
  let done = 0;
  for (const { rowCount, cell } of rows.localRows > 0 ? predictNumbers(model, rows) : []) {
    const before = done;
    yield {
      firstRow: firstRow + before,
      rowCount,
      kept: kept && ((row, column) => kept(before + row, column)),
      cell(row, column) {
        if (column < firstNumber) return rowNames?.[before + row] ?? `${firstRow + before + row + 1}`;
        return isDropped?.[before + row] ? null : cell(row, column - firstNumber);
      },
    };
    done += rowCount;
  }
}

export function predictFiles(context: PredictContext, model: SavedPca): Promise<string[]> {
  const { comm, phase, emit, onProgress } = context;
  return withSpace(async (space) => {
    const input = await phase('reading', () => readRowsToScore(context, space, model));
    const { localRows } = input.rows;
    const { firstRow } = await numberRows(comm, localRows);
    await phase('scoring', async () => {
      for (const rows of predictRows(model, input, firstRow)) {
        await emit(rows);
        onProgress({
          phase: 'scoring',
          done: rows.firstRow - firstRow + rows.rowCount,
          total: localRows,
          counts: 'work',
        });
      }
    });
    return input.warnings;
  });
}

export async function predictMatrix(
  { comm }: Pick<PredictContext, 'comm'>,
  model: SavedPca,
  x: DataMatrix,
): Promise<PredictedCells> {
  const rows = await onEveryRank(comm, () => viewRows(x));
  const { firstRow } = await numberRows(comm, rows.localRows);
  const columns = predictionColumns(model).map((): Cell[] => []);
  await onEveryRank(comm, () => {
    for (const { rowCount, cell } of predictRows(model, { rows, warnings: [] }, firstRow)) {
      for (const [column, cells] of columns.entries())
        for (let row = 0; row < rowCount; row++) cells.push(cell(row, column));
    }
  });
  return { rowCount: rows.localRows, cell: (row, column) => columns[column][row] };
}

async function readRowsToScore(context: PredictContext, space: Workspace, model: SavedPca): Promise<RowsToScore> {
  const { comm, files, memory, options } = context;
  const { origin, columns } = model;
  const { format } = applyOptionsOf(context);
  const sources = await openSources(comm, files, format);
  const budget = new MemoryBudget(memory);
  if (origin.kind === 'sparse') {
    const { matrix, title } = formatOf(sources[0]);
    if (matrix) refuseTableOptions({ where: options.where, keep: options.keep }, sources[0].path, title);
    const request = {
      indexBase: options.indexBase,
      rowNames: origin.namesRows,
      fitted: { columns, origin },
      design: { format, memory, where: options.where },
    };
    return readMatrix(comm, space, { files, sources }, budget, request);
  }

  const { pipeline } = origin;
  const isAsItLies =
    !options.where &&
    !options.keep &&
    !pipeline.join &&
    pipeline.features.every(({ kind, name }, j) => kind === 'number' && name === `V${j + 1}`);
  const plain = isAsItLies ? await openPlainNpy(comm, space, sources) : undefined;
  if (plain?.columns === columns) return { rows: plain, warnings: [] };

  const { design, warnings } = await readTableToPredict(context, pipeline);
  const isDropped = new Uint8Array(space.own(design).localRows);
  const codes = design.kept?.map(() => new Int32Array(design.localRows));
  let row = 0;
  for (const { incomplete, kept, rows } of pipeline.missing === 'drop' || codes ? design.blocks() : []) {
    if (incomplete) isDropped.set(incomplete, row);
    for (const [column, cells] of kept?.entries() ?? []) codes?.[column].set(cells, row);
    row += rows;
  }
  const kept: RowsToScore['kept'] = codes && ((at, column) => design.kept?.[column].levels[codes[column][at]] ?? null);
  return { rows: viewRows(design), warnings, isDropped, kept };
}
