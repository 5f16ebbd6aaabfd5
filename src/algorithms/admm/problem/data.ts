// The forms in which a script may give its rows, and the one form in which a fit reads them.
import type { NdArray } from 'ndarray';
import type { Communicator } from '../../../communicator.ts';
import { onEveryRank } from '../../../data/files/first-fault.ts';
import type { MemoryBudget } from '../../../data/store/block-store.ts';
import { RankwiseError, refuse } from '../../../errors.ts';
import { checkPlainTerms, type Design, termGroups } from '../../../features/design.ts';
import { type DataMatrix, isDesign, matrixShape } from '../../../features/matrix.ts';
import { firstOutside, gather, positionsBeyond } from '../../../linalg/dense/vectors.ts';
import type { SparseBlocks } from '../../../linalg/sparse/sparse-blocks.ts';
import type { SparseRows } from '../../../linalg/sparse/sparse-rows.ts';
import { option } from '../../../option-names.ts';
import { type CentredMatrix, centreMatrix } from '../matrix/centred-matrix.ts';

/** One rank's rows: compressed, as a two-dimensional ndarray, or as `readLibsvm` gives them. */
export type AdmmMatrix = SparseRows | NdArray | SparseBlocks;

/** One rank's share of the data. A rank may have no rows. */
export interface AdmmData<Matrix extends DataMatrix = AdmmMatrix> {
  x: Matrix;
  /** Numbers, or any numeric labels of classes. Of two classes the larger is the positive one. */
  y: ArrayLike<number>;
  /** What each row's loss is multiplied by. A row of weight 0 is left out. */
  weights?: ArrayLike<number>;
  /** What is added to each row's score, such as the logarithm of an exposure. */
  offset?: ArrayLike<number>;
  /** Each row's fold, from 0, in place of the `folds` option. */
  foldOfRow?: ArrayLike<number>;
}

export type GivenData = AdmmData<DataMatrix> | Design;

/** All but the matrix. */
export interface RowData {
  y: Float64Array;
  weights: Float64Array;
  offset?: Float64Array;
  foldOfRow?: Int32Array;
}

export interface PreparedData extends RowData {
  x: CentredMatrix;
  /** The rows of all ranks that have weight. */
  rows: number;
  budget: MemoryBudget;
  /** A column's name in messages. */
  nameOf(column: number): string;
  /** The columns that a name in an option stands for. */
  columnsNamed(name: string): number[];
  release(): void;
}

/** The values of the rows that have weight. */
export function whereWeighted(values: Float64Array, weights: Float64Array): Float64Array {
  const weighted = positionsBeyond(weights, 0);
  return weighted.length < weights.length ? gather(values, weighted) : values;
}

/** 1 for each row that has weight, and 0 for the others. */
export function indicatorOf(weights: Float64Array): Float64Array {
  const ones = new Float64Array(weights.length).fill(1);
  return firstOutside(weights, Number.MIN_VALUE, Number.MAX_VALUE) < 0 ? ones : weights.map(Math.sign);
}

function rowsOfDesign(design: Design): RowData {
  checkPlainTerms(design, 'admm');
  if (design.hasMissing) refuse(`admm cannot keep missing cells; set ${option('missing')} to mean, zero or drop`);
  const { localRows } = design;
  const foldOfRow = design.folds > 0 ? new Int32Array(localRows) : undefined;
  const rows: RowData = { y: new Float64Array(localRows), weights: new Float64Array(localRows).fill(1), foldOfRow };
  let first = 0;
  for (const block of design.blocks()) {
    rows.y.set(block.target ?? refuse('the design has no target; name one when you load it'), first);
    if (block.weights) rows.weights.set(block.weights, first);
    if (block.fold) foldOfRow?.set(block.fold, first);
    if (block.offset) {
      rows.offset ??= new Float64Array(localRows);
      rows.offset.set(block.offset, first);
    }
    first += block.rows;
  }
  return rows;
}

interface Rule {
  low: number;
  high: number;
  isWhole?: boolean;
  text: string;
}

const RULES = {
  y: { low: -Number.MAX_VALUE, high: Number.MAX_VALUE, text: 'every value must be finite' },
  offset: { low: -Number.MAX_VALUE, high: Number.MAX_VALUE, text: 'every value must be finite' },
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

/** This rank's, checked. */
export function rowsOf(data: GivenData): RowData {
  if (isDesign(data)) return rowsOfDesign(data);
  const { y, weights, offset, foldOfRow } = data;
  const { rows } = matrixShape(data.x);
  return {
    y: checked('y', y, rows),
    weights: weights ? checked('weights', weights, rows) : new Float64Array(rows).fill(1),
    offset: offset && checked('offset', offset, rows),
    foldOfRow: foldOfRow && Int32Array.from(checked('foldOfRow', foldOfRow, rows)),
  };
}

function namesOf(x: DataMatrix, width: number): Pick<PreparedData, 'nameOf' | 'columnsNamed'> {
  if (!isDesign(x)) {
    const columnsNamed = (name: string): number[] => (/^\d+$/.test(name) && Number(name) < width ? [Number(name)] : []);
    return { nameOf: (column) => `column ${column}`, columnsNamed };
  }
  const { terms } = x;
  const groups = termGroups(x);
  return {
    nameOf: (column) => terms[column],
    columnsNamed: (name) =>
      terms.includes(name) ? [terms.indexOf(name)] : (groups.find((group) => group.name === name)?.terms ?? []),
  };
}

/** Collective: checks the data and stores it as a fit reads it. A design is not needed afterwards. */
export async function prepareData(comm: Communicator, data: GivenData, budget: MemoryBudget): Promise<PreparedData> {
  const own = await onEveryRank(comm, () => rowsOf(data));
  const fitted = positionsBeyond(own.weights, 0).length;
  const [rows, offsets] = await comm.allreduce([fitted, Number(own.offset !== undefined)], 'sum');
  if (rows === 0) throw new RankwiseError('input', 'there are no rows to fit');
  if (offsets > 0) own.offset ??= new Float64Array(own.y.length);

  const held: { release(): void }[] = [];
  const release = (): void => {
    for (const each of held.splice(0)) each.release();
  };
  const given = isDesign(data) ? data : data.x;
  try {
    const x = await centreMatrix(given, {
      comm,
      isFitted: indicatorOf(own.weights),
      rows,
      budget,
      keep: (each) => held.push(each),
    });
    return { ...own, x, rows, budget, ...namesOf(given, x.width), release };
  } catch (error) {
    release();
    throw error;
  }
}
