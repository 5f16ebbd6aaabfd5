// The folds of a table's fitted rows: from a column, from the rows' numbers, or class by class.
import type { Communicator } from '../../communicator.ts';
import { ReusedSpace } from '../../data/store/reused-space.ts';
import type { TableBlock } from '../../data/table/table.ts';
import { RankwiseError } from '../../errors.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { DEFAULT_SEED } from '../../linalg/random.ts';
import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import type { DesignBlock } from '../design.ts';
import type { SplitOptions } from '../options.ts';
import type { NamedTable } from '../table/named-table.ts';
import { ScratchColumns } from '../table/scratch-columns.ts';
import { checkFolds, foldDealer, MAX_FOLDS, writeFolds } from './splits.ts';

/** With this many fitted rows to a fold, dropping and holding out rows leaves none empty but by design. */
const MANY_ROWS_PER_FOLD = 100;

/** One pass over the fitted rows. */
interface FoldPass {
  /** The folds of each block's encoded rows in turn. They are on the heap, and valid until the next call. */
  foldsOf(encoded: DesignBlock, block: TableBlock): Int32Array;
  release(): void;
}

export interface FoldPlan {
  count: number;
  startPass(): FoldPass;
}

function passThatWrites(write: (fold: Int32Array, encoded: DesignBlock) => void): FoldPass {
  const space = new ReusedSpace();
  return {
    foldsOf(encoded) {
      const fold = space.take(Int32Array, encoded.rows);
      write(fold, encoded);
      return fold;
    },
    release: () => space.release(),
  };
}

/** `levels` are the column's labels in the fitted rows. */
export function foldsFromColumn(input: NamedTable, column: string, levels: readonly string[]): FoldPlan {
  const names = new Map(levels.map((name, fold) => [name, fold]));
  if (names.size < 2 || names.size > MAX_FOLDS) {
    const fault = `the fold column ${shown(column)} has ${counted(names.size, 'distinct value')}`;
    throw new RankwiseError(
      'input',
      `${input.name}: ${fault}, not 2 to ${MAX_FOLDS}; choose another, or use ${option('folds')}`,
    );
  }
  const folds = Int32Array.from([0, ...(input.levels(column) ?? []).map((name) => names.get(name) ?? 0)]);
  const startPass = (): FoldPass => {
    const [space, scratch] = [new Workspace(), new ScratchColumns()];
    const onHeap = space.copy(folds);
    return {
      foldsOf({ rowOffsets }, block) {
        scratch.reset();
        return scratch.lookUp(input.codes(block, column), rowOffsets, onHeap);
      },
      release() {
        scratch.release();
        space.release();
      },
    };
  };
  return { count: names.size, startPass };
}

/** Collective. `pass` gives this rank's fitted rows, and is called only if they have to be counted. */
export async function drawFolds(
  comm: Communicator,
  fittedRows: number,
  classes: number,
  { folds = 0, seed = DEFAULT_SEED, stratify = false }: SplitOptions,
  pass: () => Iterable<DesignBlock>,
): Promise<FoldPlan> {
  checkFolds(folds, fittedRows);
  if (!stratify && fittedRows >= MANY_ROWS_PER_FOLD * folds) {
    return { count: folds, startPass: () => passThatWrites((fold, rows) => writeFolds(fold, rows, folds, seed)) };
  }

  // Few rows are numbered among themselves, like the rows of a class, so that the folds still come out even.
  const classOf = (encoded: DesignBlock, row: number): number =>
    stratify ? Math.min(Math.max(Math.ceil(encoded.target?.[row] ?? 0), 0), classes - 1) : 0;
  const counts = new Array<number>(classes).fill(0);
  for (const encoded of pass()) for (let row = 0; row < encoded.rows; row++) counts[classOf(encoded, row)]++;
  const startAssigning = await foldDealer(comm, counts, folds, seed);
  return {
    count: folds,
    startPass() {
      const assign = startAssigning();
      return passThatWrites((fold, encoded) => {
        for (let row = 0; row < fold.length; row++) fold[row] = assign(classOf(encoded, row));
      });
    },
  };
}
