// What the parts of a Newton step cost for one iterate, in multiplications of a dense kernel. They follow from
// totals over all ranks, so every rank makes the same choices.
import type { WorkingSet } from '../working-set.ts';

/** An entry of a sparse row takes as long as this many cells of a dense column. */
const SPARSE_ENTRY = 5;
/** Sending the matrix and solving with it cost about this much for each of its entries. */
const PER_GRAM_ENTRY = 30;

/** A product with the working set's columns, and one with their transpose. */
export function passCost({ matrix, entries, iterates }: WorkingSet): number {
  return 2 * entries * iterates[0].problem.outputs * (matrix.isDense ? 1 : SPARSE_ENTRY);
}

export function gramCost({ matrix, entries, rows, iterates }: WorkingSet): number {
  const { outputs } = iterates[0].problem;
  const products = (entries ** 2 / rows) * (matrix.isDense ? 0.3 : 1.5 * SPARSE_ENTRY);
  return (products * outputs * (outputs + 1)) / 2 + PER_GRAM_ENTRY * (outputs * matrix.columns) ** 2;
}
