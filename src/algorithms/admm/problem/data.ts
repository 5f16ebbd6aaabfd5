// The forms in which a script may give its rows, and the one form in which a fit reads them.
import type { NdArray } from 'ndarray';
import type { Communicator } from '../../../communicator.ts';
import { onEveryRank } from '../../../data/files/first-fault.ts';
import { MemoryBudget } from '../../../data/store/block-store.ts';
import type { SparseStore } from '../../../data/store/sparse-store.ts';
import { RankwiseError } from '../../../errors.ts';
import type { Design } from '../../../features/design.ts';
import { type DataMatrix, isDesign, storeMatrix } from '../../../features/matrix.ts';
import { firstOutside, gather, positionsBeyond } from '../../../linalg/dense/vectors.ts';
import type { SparseBlocks } from '../../../linalg/sparse/sparse-blocks.ts';
import type { SparseRows } from '../../../linalg/sparse/sparse-rows.ts';
import { option } from '../../../option-names.ts';

/** One rank's rows: compressed, as a two-dimensional ndarray, or as `readLibsvm` gives them. */
export type AdmmMatrix = SparseRows | NdArray | SparseBlocks;

/** One rank's share of the data. A rank may have no rows. */
export interface AdmmData<Matrix extends DataMatrix = AdmmMatrix> {
  x: Matrix;
  /** Numbers, or any numeric labels of classes. Of two classes the larger is the positive one. */
  y: ArrayLike<number>;
  /** What each row's loss is multiplied by. A row of weight 0 is left out. */
  weights?: ArrayLike<number>;
  /** Each row's fold, from 0, in place of the `folds` option. */
  foldOfRow?: ArrayLike<number>;
}

export interface StoredData {
  x: SparseStore;
  release(): void;
  y: Float64Array;
  weights: Float64Array;
  foldOfRow?: Int32Array;
}

/** The values of the rows that have weight. */
export function whereWeighted(values: Float64Array, weights: Float64Array): Float64Array {
  const weighted = positionsBeyond(weights, 0);
  return weighted.length < weights.length ? gather(values, weighted) : values;
}

function refuse(fault: string): never {
  throw new RankwiseError('usage', fault);
}

/** A copy of a design as sparse rows. */
export function storeDesign(design: Design, budget: MemoryBudget): StoredData {
  if (design.hasMissing) refuse(`admm cannot keep missing cells; set ${option('missing')} to mean, zero or drop`);
  const y = new Float64Array(design.localRows);
  const weights = new Float64Array(design.localRows).fill(1);
  const foldOfRow = design.folds > 0 ? new Int32Array(design.localRows) : undefined;
  let first = 0;
  for (const block of design.blocks()) {
    if (block.offset) refuse('admm takes no offset');
    y.set(block.target ?? refuse('the design has no target; name one when you load it'), first);
    if (block.weights) weights.set(block.weights, first);
    if (block.fold) foldOfRow?.set(block.fold, first);
    first += block.rows;
  }
  return { ...storeMatrix(design, budget), y, weights, foldOfRow };
}

interface Rule {
  low: number;
  high: number;
  isWhole?: boolean;
  text: string;
}

const RULES = {
  y: { low: -Number.MAX_VALUE, high: Number.MAX_VALUE, text: 'every value must be finite' },
  weights: { low: 0, high: Number.MAX_VALUE, text: 'it must be finite, and 0 or more' },
  foldOfRow: { low: 0, high: 2 ** 31 - 1, isWhole: true, text: 'folds count from 0' },
};

function checked(name: keyof typeof RULES, given: ArrayLike<number>, rows: number): Float64Array {
  const { low, high, isWhole, text }: Rule = RULES[name];
  if (given?.length !== rows) {
    refuse(`${name} must have one value for each of the ${rows} rows of x, but has ${given?.length ?? 'none'}`);
  }
  const isNumber = isWhole ? Number.isInteger : Number.isFinite;
  const values =
    given instanceof Float64Array && !isWhole
      ? given
      : Float64Array.from(given, (value) => (isNumber(value) ? value : Number.NaN));
  const row = firstOutside(values, low, high);
  return row < 0 ? values : refuse(`${name}[${row}] is ${given[row]}; ${text}`);
}

function storeLocally(data: AdmmData<DataMatrix> | Design, budget: MemoryBudget): StoredData {
  if (isDesign(data)) return storeDesign(data, budget);
  const { y, weights, foldOfRow } = data;
  const stored = storeMatrix(data.x, budget);
  const { rows } = stored.x;
  try {
    return {
      ...stored,
      y: checked('y', y, rows),
      weights: weights ? checked('weights', weights, rows) : new Float64Array(rows).fill(1),
      foldOfRow: foldOfRow && Int32Array.from(checked('foldOfRow', foldOfRow, rows)),
    };
  } catch (error) {
    stored.release();
    throw error;
  }
}

/** Collective: checks the data and lends it to `work`, as wide on every rank as it is on the widest. */
export async function withData<T>(
  comm: Communicator,
  data: AdmmData<DataMatrix> | Design,
  memory: number | undefined,
  work: (stored: StoredData) => Promise<T>,
): Promise<T> {
  let stored: StoredData | undefined;
  try {
    const own = await onEveryRank(comm, () => {
      stored = storeLocally(data, new MemoryBudget(memory));
      return stored;
    });
    own.x.columns = await comm.allreduce(own.x.columns, 'max');
    return await work(own);
  } finally {
    stored?.release();
  }
}
