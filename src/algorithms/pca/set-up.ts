// From rows and options to the problem that a solver is given.

import { totalmem } from 'node:os';
import type { Communicator } from '../../communicator.ts';
import { onEveryRank } from '../../data/files/first-fault.ts';
import { RankwiseError } from '../../errors.ts';
import { sumOf } from '../../linalg/dense/vectors.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';
import { DEFAULT_SEED } from '../../linalg/random.ts';
import { option } from '../../option-names.ts';
import { counted } from '../../wording.ts';
import { ColumnPartition } from './basis/column-partition.ts';
import type { PcaOptions } from './options.ts';
import { CentredRows } from './rows/centred-rows.ts';
import { aboutZero, type Moments, measureColumns, scaledSquares } from './rows/moments.ts';
import type { RowSource } from './rows/row-source.ts';
import { learnSteps, takeSteps } from './rows/row-steps.ts';
import type { Problem } from './solvers/problem.ts';

const DEFAULT_COMPONENTS = 10;
const DEFAULT_IN_MIXTURE = 2;
/** A deviation below this share of the mean is the rounding of a constant. */
const ROUNDING = 2.5e-14;
const ENTRY_BYTES = 12;
const DEFAULT_TOLERANCE = 1e-4;
const DEFAULT_MAX_ITERATIONS = 1000;
const MAX_COLUMNS = 2 ** 24;
/** Every rank holds all the loadings, at 8 bytes each. */
const MAX_LOADINGS = 2 ** 27;

/** Collective: checks the options against the data, takes the rows' steps, and measures the columns in one pass. */
export async function setUp(
  comm: Communicator,
  space: Workspace,
  local: RowSource,
  options: PcaOptions,
): Promise<Omit<Problem, 'scatterProduct'>> {
  const warnings: string[] = [];
  const { source: raw, rowCount, firstRow, hostMemory } = await agreeOnShape(comm, local);
  const components = componentCount(rowCount, raw.columns, options);
  const steps = await learnSteps(comm, raw, options);
  const source = steps ? await onEveryRank(comm, () => takeSteps(space, raw, steps)) : raw;
  const centred = await measureColumns(comm, space, source, options.names);
  const { center = true } = options;
  const moments = center ? centred : aboutZero(space, centred);
  if (moments.missingCells > 0) checkTakesMissing(moments.missingCells, options);
  const empty = moments.missing.indexOf(rowCount);
  if (empty >= 0) {
    throw new RankwiseError(
      'input',
      `column ${options.names?.[empty] ?? empty + 1} has only missing cells; leave it out`,
    );
  }
  const scale = options.scale ? deviations(centred, options.names, warnings) : undefined;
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
    // Rows past the budget are on disk, but the system keeps them in its cache if it has the room.
    isStreamed: ENTRY_BYTES * moments.entries > hostMemory,
    moments,
    squares,
    components,
    share: (options.components ?? 1) < 1 ? options.components : undefined,
    center,
    steps,
    names: options.names,
    warnings,
    controls: { seed, tolerance, maxIterations, checkpoint: options.checkpoint, onProgress: options.onProgress },
  };
}

/** A rank with no rows may not know the columns, and takes them from the others. */
async function agreeOnShape(
  comm: Communicator,
  local: RowSource,
): Promise<{ source: RowSource; rowCount: number; firstRow: number; hostMemory: number }> {
  const { columns, localRows, isDense } = local;
  const all = await comm.allgather({
    rank: comm.rank,
    columns,
    localRows,
    isDense,
    host: comm.host,
    memory: totalmem(),
  });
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
    hostMemory: [...new Map(all.map(({ host, memory }) => [host, memory])).values()].reduce((a, b) => a + b),
  };
}

function checkTakesMissing(cells: number, { solver = 'auto', center, mixture, components = 1 }: PcaOptions): void {
  const refuser = [
    solver !== 'auto' && solver !== 'em' && option('solver', solver),
    center === false && option('center', false),
    mixture !== undefined && option('mixture'),
    components < 1 && option('components', components),
  ].find(Boolean);
  if (!refuser) return;
  throw new RankwiseError(
    'usage',
    `${cells} cells are missing, and ${refuser} takes none; leave that out, or fill them`,
  );
}

/** For a share of the variance, it is the most that there can be. */
function componentCount(rows: number, columns: number, { components: asked, mixture }: PcaOptions): number {
  if (rows < 2 || columns < 1) {
    throw new RankwiseError('input', `PCA needs at least 2 rows and 1 column, and the data is ${rows} × ${columns}`);
  }
  const most = Math.min(rows, columns);
  const usual = mixture ? Math.max(1, Math.min(DEFAULT_IN_MIXTURE, columns - 1)) : DEFAULT_COMPONENTS;
  let count = asked ?? Math.min(usual, rows - 1, columns);
  if (count < 1) count = Math.min(most, Math.floor(MAX_LOADINGS / Math.min(columns, MAX_COLUMNS)));
  if (mixture && (count >= columns || rows < mixture * (count + 2))) {
    const needs = `${counted(count + 1, 'column')} and ${counted(mixture * (count + 2), 'row')}`;
    const model = `${counted(mixture, 'cluster')} of ${counted(count, 'component')}`;
    throw new RankwiseError(
      'usage',
      `a mixture of ${model} needs ${needs}, and the data is ${rows} × ${columns}; use fewer`,
    );
  }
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
  if (count * columns * (mixture ?? 1) > MAX_LOADINGS) {
    throw new RankwiseError(
      'limit',
      `${count * (mixture ?? 1)} components of ${columns} columns are over ${MAX_LOADINGS} loadings; use fewer of either`,
    );
  }
  return count;
}

/** Over N − 1, so that the variances are the eigenvalues of the correlation matrix. */
function deviations(
  { rows, squares, missing, mean }: Moments,
  names: PcaOptions['names'],
  warnings: string[],
): Float64Array {
  const found = squares.map((sum, j) => Math.sqrt(sum / (rows - missing[j] - 1)));
  const isConstant = (j: number): boolean => !(found[j] > ROUNDING * Math.abs(mean[j]));
  const constant = Array.from(found.keys()).filter(isConstant);
  if (constant.length > 0) {
    const first = names?.[constant[0]] ?? constant[0] + 1;
    const subject =
      constant.length === 1 ? `column ${first} is` : `column ${first} and ${constant.length - 1} more are`;
    warnings.push(`${subject} constant, and so left unscaled`);
  }
  return found.map((deviation, j) => (isConstant(j) ? 1 : deviation));
}
