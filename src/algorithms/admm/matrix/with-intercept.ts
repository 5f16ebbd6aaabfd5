// A sparse matrix with a column of ones before its own, and no copy of it.
import { addMultiple, total } from '../../../linalg/columns/columns.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import type { SparseBlocks } from '../../../linalg/sparse/sparse-blocks.ts';
import { type FitMatrix, type Pass, partsOf } from './fit-matrix.ts';

function addConstant(vector: Float64Array, constant: number): void {
  for (let at = 0; at < vector.length; at++) vector[at] += constant;
}

export class WithIntercept implements FitMatrix {
  readonly isDense = false;
  readonly rows: number;
  readonly columns: number;

  constructor(private readonly rest: FitMatrix) {
    this.rows = rest.rows;
    this.columns = rest.columns + 1;
  }

  pass(pass: Pass): void {
    const { weights = [], scores = [], inputs = [], sums = [] } = pass;
    const tails = (vectors: Float64Array[]): Float64Array[] => vectors.map((vector) => vector.subarray(1));
    for (const [v, own] of scores.entries()) addConstant(own, weights[v][0]);
    this.rest.pass({ ...pass, weights: tails(weights), sums: tails(sums) });
    for (const [v, own] of sums.entries()) own[0] += total(inputs[v]);
  }

  addGram(weights: Float64Array, from: number, out: Float64Array): void {
    const { columns, rest } = this;
    const first = Math.max(from, 1);
    withScratch((space) => {
      const sums = space.allocate(Float64Array, columns);
      const inner = space.allocate(Float64Array, (columns - first) * rest.columns);
      this.pass({ inputs: [weights], sums: [sums] });
      rest.addGram(weights, first - 1, inner);
      const outRows = partsOf(out, columns - from);
      if (from === 0) addMultiple(outRows[0], 1, sums);
      for (const [at, row] of partsOf(inner, columns - first).entries()) {
        outRows[first - from + at][0] += sums[first + at];
        addMultiple(outRows[first - from + at].subarray(1), 1, row);
      }
    });
  }

  sparseRows(): SparseBlocks {
    return this.rest.sparseRows();
  }

  release(): void {}
}
