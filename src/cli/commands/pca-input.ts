// Reads the files of `rankwise pca`: Matrix Market and LIBSVM as sparse rows, and anything else as a table.
import { designRows, sparseRows } from '../../algorithms/pca/data.ts';
import { type RowSource, selectRows } from '../../algorithms/pca/row-source.ts';
import type { Communicator } from '../../communicator.ts';
import { MemoryBudget } from '../../data/block-store.ts';
import { onRoot } from '../../data/files/first-fault.ts';
import { readNames } from '../../data/files/names.ts';
import { openSources, type Source } from '../../data/files/source.ts';
import { readMatrixSources } from '../../data/matrix-market/read-matrix-market.ts';
import { RankwiseError } from '../../errors.ts';
import { isHeldOut } from '../../features/splits.ts';
import type { FitContext, PredictContext } from '../fit-command.ts';
import { applyOptionsOf } from '../predict-options.ts';
import { designOptionsOf } from '../table-design.ts';
import type { ColumnOrigin, PcaSettings, SavedPca } from './pca-outcome.ts';

export interface PcaInput {
  train: RowSource;
  test?: RowSource;
  origin: ColumnOrigin;
  /** A table's names for its columns. */
  terms?: string[];
  warnings: string[];
}

/** What other files must agree with. */
interface FittedColumns {
  columns: number;
  firstIndex: number;
}

interface SparseInput {
  rows: RowSource;
  firstIndex: number;
  warnings: string[];
  release(): void;
}

function isSparse({ format }: Source): boolean {
  return format === 'matrix-market' || format === 'libsvm';
}

async function readSparse(
  comm: Communicator,
  sources: Source[],
  budget: MemoryBudget,
  fitted?: FittedColumns,
): Promise<SparseInput> {
  const [{ path }] = sources;
  if (!isSparse(sources[0])) {
    throw new RankwiseError(
      'input',
      `${path} is a table, but the model's columns have no names; give Matrix Market or LIBSVM files`,
    );
  }
  const stranger = sources.find(({ format }) => format !== sources[0].format);
  if (stranger)
    throw new RankwiseError('input', `${stranger.path} is not in the format of ${path}; name files of one format`);
  if (sources[0].format === 'libsvm') {
    const { scanLibsvm } = await import('../../data/libsvm/read-libsvm.ts');
    const like = fitted && { columns: fitted.columns, base: fitted.firstIndex };
    const { x, base, warnings, release } = await scanLibsvm(comm, sources, budget, { like, labelsOptional: true });
    return { rows: sparseRows(x), firstIndex: base, warnings, release };
  }
  const matrix = await readMatrixSources(comm, sources, budget);
  if (fitted && matrix.columns !== fitted.columns) {
    throw new RankwiseError(
      'input',
      `${path} has ${matrix.columns} columns, but the fitted rows have ${fitted.columns}; give both the same`,
    );
  }
  return { rows: sparseRows(matrix.x), firstIndex: 1, warnings: [], release: matrix.release };
}

export async function readInput(context: FitContext, { table, options }: PcaSettings): Promise<PcaInput> {
  const { comm, files, holdout, testFiles, controls } = context;
  const sources = await openSources(comm, files, table);
  if (!isSparse(sources[0])) {
    const { loadDesign } = await import('../../features/load-design.ts');
    const missing = options.solver === 'em' ? 'keep' : 'mean';
    const { train, test, pipeline, warnings } = await loadDesign(
      comm,
      files,
      designOptionsOf(context, table, { missing }),
    );
    return {
      train: designRows(train),
      test: test && designRows(test),
      origin: { kind: 'table', pipeline },
      terms: train.terms,
      warnings,
    };
  }

  const flag = Object.keys(table).find((name) => name !== 'encoding' && name !== 'missing');
  if (flag)
    throw new RankwiseError(
      'usage',
      `--${flag} is for tables, and ${sources[0].path} is a sparse matrix; leave it out`,
    );
  const budget = new MemoryBudget(context.memory);
  const { rows, firstIndex, warnings, release } = await readSparse(comm, sources, budget);
  const input: PcaInput = { train: rows, origin: { kind: 'sparse', firstIndex }, warnings };
  if (testFiles) {
    const test = await readSparse(comm, await openSources(comm, testFiles, table), budget, {
      columns: rows.columns,
      firstIndex,
    });
    return { ...input, test: test.rows, warnings: [...warnings, ...test.warnings] };
  }
  if (holdout === undefined) return input;
  const train = await selectRows(comm, rows, (row) => !isHeldOut(controls.seed, row, holdout), budget);
  const test = await selectRows(comm, rows, (row) => isHeldOut(controls.seed, row, holdout), budget);
  release();
  if ((await comm.allreduce(test.localRows, 'sum')) === 0) {
    throw new RankwiseError(
      'input',
      `--holdout ${holdout} leaves no row of ${sources[0].path} to score on; raise it, or leave it out`,
    );
  }
  return { ...input, train, test };
}

/** Every row of the files, in order. `isDropped` marks those that the fit would have dropped for a missing cell. */
export async function readRowsToScore(
  { comm, files, flags, memory }: PredictContext,
  { origin, columns }: SavedPca,
): Promise<{ rows: RowSource; warnings: string[]; isDropped?: Uint8Array }> {
  const options = applyOptionsOf({ flags, memory });
  if (origin.kind === 'sparse') {
    return readSparse(comm, await openSources(comm, files, options.format), new MemoryBudget(memory), {
      columns,
      firstIndex: origin.firstIndex,
    });
  }
  const { applyPipeline } = await import('../../features/apply-pipeline.ts');
  const { design, warnings } = await applyPipeline(comm, origin.pipeline, files, options);
  if (origin.pipeline.missing !== 'drop') return { rows: designRows(design), warnings };
  const isDropped = new Uint8Array(design.localRows);
  let row = 0;
  for (const { incomplete, rows } of design.blocks()) {
    if (incomplete) isDropped.set(incomplete, row);
    row += rows;
  }
  return { rows: designRows(design), warnings, isDropped };
}

/** The lines of `--names`, which must be one for each column. */
export function readColumnLabels(
  comm: Communicator,
  file: string,
  columns: number,
  encoding: string | undefined,
): Promise<string[]> {
  return onRoot(comm, async () => {
    const names = await readNames(file, encoding);
    while (names.length > columns && names.at(-1) === '') names.pop();
    if (names.length === columns) return names;
    throw new RankwiseError(
      'input',
      `${file} has ${names.length} lines, but the data has ${columns} columns; give one name to a line, with no header`,
    );
  });
}
