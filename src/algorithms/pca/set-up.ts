// From rows and options to the problem that a solver is given.

import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { sumOf } from '../../linalg/dense/vectors.ts';
import { heapBytesInUse, type Workspace } from '../../linalg/memory/heap.ts';
import { DEFAULT_SEED } from '../../linalg/random.ts';
import { option } from '../../option-names.ts';
import { ColumnPartition } from './basis/column-partition.ts';
import type { PcaOptions } from './options.ts';
import { checkOptions } from './options.ts';
import { CentredRows } from './rows/centred-rows.ts';
import { type Moments, measureColumns, scaledSquares } from './rows/moments.ts';
import type { RowSource } from './rows/row-source.ts';
import type { Problem } from './solvers/problem.ts';

const DEFAULT_COMPONENTS = 10;
const DEFAULT_TOLERANCE = 1e-4;
const DEFAULT_MAX_ITERATIONS = 1000;
const MAX_COLUMNS = 2 ** 24;
/** Every rank holds all the loadings, at 8 bytes each. */
const MAX_LOADINGS = 2 ** 27;

/** Collective: checks the options against the data, and measures the columns in one pass. */
export async function setUp(
  comm: Communicator,
  space: Workspace,
  local: RowSource,
  options: PcaOptions,
): Promise<Omit<Problem, 'scatterProduct'>> {
  const warnings: string[] = [];
  checkOptions(options);
  const { source, rowCount, firstRow, heapBytes } = await agreeOnShape(comm, local);
  const components = componentCount(rowCount, source.columns, options.components);
  const moments = await measureColumns(comm, space, source, options.names);
  const empty = moments.missing.indexOf(rowCount);
  if (empty >= 0) {
    throw new RankwiseError(
      'input',
      `column ${options.names?.[empty] ?? empty + 1} has only missing cells; leave it out`,
    );
  }
  const scale = options.scale ? deviations(moments, options.names, warnings) : undefined;
  const squares = scaledSquares(space, moments, scale);
  if (sumOf(squares) === 0)
    throw new RankwiseError('input', 'every column is constant, so there are no components to find');
  const { seed = DEFAULT_SEED, tolerance = DEFAULT_TOLERANCE, maxIterations = DEFAULT_MAX_ITERATIONS } = options;
  return {
    space,
    partition: new ColumnPartition(comm, source.columns, components),
    rows: new CentredRows(space, source, moments, scale),
    firstRow,
    isDense: source.isDense,
    // An entry takes at least 4 bytes, so what the heaps are too small to be holding must be on disk.
    isStreamed: 4 * moments.entries > heapBytes,
    moments,
    squares,
    components,
    warnings,
    controls: { seed, tolerance, maxIterations, checkpoint: options.checkpoint, onProgress: options.onProgress },
  };
}

/** A rank with no rows may not know the columns, and takes them from the others. */
async function agreeOnShape(
  comm: Communicator,
  local: RowSource,
): Promise<{ source: RowSource; rowCount: number; firstRow: number; heapBytes: number }> {
  const { columns, localRows, isDense } = local;
  const all = await comm.allgather({ rank: comm.rank, columns, localRows, isDense, heapBytes: heapBytesInUse() });
  const describe = (shape: (typeof all)[number]): string =>
    `${shape.columns} ${shape.isDense ? 'dense' : 'sparse'} columns`;
  const [first = all[0], ...others] = all.filter((shape) => shape.localRows > 0);
  const odd = others.find((shape) => describe(shape) !== describe(first));
  if (odd)
    throw new RankwiseError(
      'usage',
      `rank ${first.rank} has ${describe(first)}, but rank ${odd.rank} has ${describe(odd)}`,
    );
  const rowsOf = (shapes: typeof all): number => shapes.reduce((sum, shape) => sum + shape.localRows, 0);
  return {
    source: localRows > 0 ? local : { columns: first.columns, isDense: first.isDense, localRows, blocks: () => [] },
    rowCount: rowsOf(all),
    firstRow: rowsOf(all.slice(0, comm.rank)),
    heapBytes: all.reduce((sum, shape) => sum + shape.heapBytes, 0),
  };
}

function componentCount(rows: number, columns: number, asked: number | undefined): number {
  if (rows < 2 || columns < 1) {
    throw new RankwiseError('input', `PCA needs at least 2 rows and 1 column, and the data is ${rows} × ${columns}`);
  }
  const count = asked ?? Math.min(DEFAULT_COMPONENTS, rows - 1, columns);
  const most = Math.min(rows, columns);
  if (count > most) {
    throw new RankwiseError(
      'usage',
      `${rows} rows of ${columns} columns have no ${count} components; give ${option('components', most)} or fewer`,
    );
  }
  if (columns > MAX_COLUMNS) {
    throw new RankwiseError(
      'limit',
      `the data has ${columns} columns, and PCA takes up to ${MAX_COLUMNS}; leave out the rarest`,
    );
  }
  if (count * columns > MAX_LOADINGS) {
    throw new RankwiseError(
      'limit',
      `${count} components of ${columns} columns are over ${MAX_LOADINGS} loadings; use fewer of either`,
    );
  }
  return count;
}

/** Over N − 1, so that the variances are the eigenvalues of the correlation matrix. */
function deviations({ rows, squares, missing }: Moments, names: PcaOptions['names'], warnings: string[]): Float64Array {
  const count = squares.reduce((sum, squared) => sum + Number(squared === 0), 0);
  if (count > 0) {
    const first = names?.[squares.indexOf(0)] ?? squares.indexOf(0) + 1;
    const subject = count === 1 ? `column ${first} is` : `column ${first} and ${count - 1} more are`;
    warnings.push(`${subject} constant, and so left unscaled`);
  }
  return squares.map((sum, j) => (sum > 0 ? Math.sqrt(sum / (rows - missing[j] - 1)) : 1));
}
