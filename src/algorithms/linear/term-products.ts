// The cross products of a design's terms. Matrices here have the intercept first, so term t is at index t + 1.
import type { Communicator } from '../../communicator.ts';
import type { Design, DesignLayout } from '../../features/design.ts';
import type { ColumnProducts, ColumnShape } from '../../linalg/columns/column-products.ts';
import type { ProductSums } from '../../linalg/columns/product-sums.ts';
import { ofFirstBlock } from './design-views.ts';

const ROWS_FOR_MEDIAN = 63;

export function shapeOf(layout: DesignLayout, shifts: Float64Array): ColumnShape {
  const { categorical } = layout;
  const multiplied = categorical.map((feature) => feature.multiplied === true);
  return { shifts, levels: categorical.map((feature) => feature.levels.length), multiplied };
}

/** The slots of the intercept and of each term. */
export function slotsOf(layout: DesignLayout, products: Pick<ColumnProducts, 'firstSlots'>): Int32Array {
  const slots = new Int32Array(1 + layout.terms.length);
  for (const [column, { term }] of layout.numeric.entries()) slots[1 + term] = 1 + column;
  for (const [column, { firstTerm, levels }] of layout.categorical.entries()) {
    for (const level of levels.keys()) slots[1 + firstTerm + level] = products.firstSlots[column] + level;
  }
  return slots;
}

/** Collective: adds every rank's sums to those of rank 0. */
export async function reduceSums(comm: Communicator, { numbers, pairs }: ProductSums): Promise<void> {
  await Promise.all([comm.reduceInto(numbers, 'sum'), pairs.length > 0 && comm.reduceInto(pairs, 'sum')]);
}

function median(values: Float64Array): number {
  return values.sort()[values.length >> 1];
}

/**
 * A typical value of each numeric column, and last of the target, to take squares about: the median of the
 * ranks' first few rows. That needs no pass, and no outlier moves it.
 */
export async function typicalValues(comm: Communicator, design: Design): Promise<Float64Array> {
  const local = ofFirstBlock(design, ({ numeric, target = new Float64Array(1) }) =>
    Float64Array.from([...numeric, target], (column) => median(column.slice(0, ROWS_FOR_MEDIAN))),
  );
  const ranks = (await comm.allgather(local ?? new Float64Array(0))).filter((values) => values.length > 0);
  return ranks[0].map((_, column) => median(Float64Array.from(ranks, (values) => values[column])));
}
