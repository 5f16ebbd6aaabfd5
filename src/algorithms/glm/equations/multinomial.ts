// The likelihood equations of the multinomial logit model (McCullagh and Nelder, section 5.2.4).
//
// The information has a block for each two classes k and l but the first: −XᵀW_klX, with W_kl = w·p_k·p_l. A block on
// the diagonal is the sum of XᵀW_klX over every other class l, which keeps its digits where p_k has rounded to 1.
import type { Communicator } from '../../../communicator.ts';
import { ColumnProducts } from '../../../linalg/columns/column-products.ts';
import { type Matrix, mirrorLower, zeros } from '../../../linalg/dense/matrix.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { targetOf } from '../../linear/errors-of-fit.ts';
import { LinearPredictor, TermDots } from '../../linear/linear-predictor.ts';
import { reduceSums, shapeOf, slotsOf } from '../../linear/term-products.ts';
import {
  type Equations,
  type Pass,
  type Problem,
  type ScoredBlock,
  type ScoredRows,
  type Sums,
  widthOf,
} from './equations.ts';
import { Information, type Newton } from './information.ts';
import { familyKernels, multiplyColumns } from './working-values.ts';

interface ClassBlock extends ScoredBlock {
  /** Of every class, the first too. */
  probabilities: Float64Array[];
  prior: Float64Array;
  deviance: number;
}

export function* classRows(
  problem: Problem,
  coefficients: Float64Array = new Float64Array(widthOf(problem)),
): Generator<ClassBlock> {
  const { design, shifts, predictors } = problem;
  const width = 1 + design.terms.length;
  const [space, scratch] = [new Workspace(), new Workspace()];
  try {
    const linear = Array.from(
      { length: predictors },
      (_, k) => new LinearPredictor(space, design, coefficients.subarray(k * width, (k + 1) * width), shifts),
    );
    for (const block of design.blocks()) {
      const { rows } = block;
      const stride = rows + 8 - (rows % 2);
      const columns = (): Float64Array[] => {
        const all = scratch.allocate(Float64Array, (1 + predictors) * stride);
        return Array.from({ length: 1 + predictors }, (_, k) => all.subarray(k * stride, k * stride + rows));
      };
      const [probabilities, scores] = [columns(), columns()];
      const prior = block.weights ?? scratch.allocate(Float64Array, rows).fill(1);
      for (const [k, predictor] of linear.entries()) predictor.fill(probabilities[1 + k], block);
      const [first, score, y, w] = [probabilities[0], scores[0], targetOf(block), prior].map(
        (column) => column.byteOffset,
      );
      const deviance = familyKernels().multinomial(first, score, 8 * stride, 1 + predictors, y, w, rows);
      yield { block, scores: scores.slice(1), probabilities, prior, deviance };
      scratch.release();
    }
  } finally {
    scratch.release();
    space.release();
  }
}

export class Multinomial implements Equations {
  readonly information: Information;
  /** For each two classes, with k > l. */
  private readonly pairs: { k: number; l: number; products: ColumnProducts }[] = [];
  private readonly slots: Int32Array;

  constructor(
    private readonly comm: Communicator,
    space: Workspace,
    problem: Problem,
    aliased: number[],
  ) {
    const shape = shapeOf(problem.design, problem.shifts ?? new Float64Array(0));
    for (let k = 1; k <= problem.predictors; k++) {
      for (let l = 0; l < k; l++) this.pairs.push({ k, l, products: new ColumnProducts(space, shape) });
    }
    this.slots = slotsOf(problem.design, this.pairs[0].products);
    this.information = new Information(comm, space, widthOf(problem), aliased);
  }

  accumulate(problem: Problem, { coefficients, needsInformation }: Pass): Float64Array {
    const pairs = needsInformation ? this.pairs : [];
    return withScratch((space) => {
      const dots = Array.from(
        { length: problem.predictors },
        () => new TermDots(space, problem.design, problem.shifts),
      );
      const sums = new Float64Array(widthOf(problem) + 2);
      for (const { products } of pairs) products.clear();
      for (const { block, scores, probabilities, prior, deviance } of classRows(problem, coefficients)) {
        sums[sums.length - 1] += deviance;
        for (const [k, score] of scores.entries()) dots[k].add(block, score);
        withScratch((scratch) => {
          const weight = scratch.allocate(Float64Array, block.rows);
          for (const { k, l, products } of pairs) {
            multiplyColumns(weight, probabilities[k], probabilities[l]);
            products.add(block, multiplyColumns(weight, weight, prior));
          }
        });
      }
      for (const { products } of pairs) products.finish();
      for (const [k, each] of dots.entries()) sums.set(each.totals(), k * this.slots.length);
      return sums;
    });
  }

  async solve({ score }: Sums, { needsInformation }: Pass): Promise<Newton> {
    if (needsInformation) {
      await Promise.all(this.pairs.map(({ products }) => reduceSums(this.comm, products.sums)));
      this.information.factorise((matrix) => void this.assemble(matrix));
    }
    return this.information.solve(score);
  }

  private assemble(matrix: Matrix): void {
    const width = this.slots.length;
    const [size] = matrix.shape;
    matrix.data.fill(0);
    withScratch((space) => {
      const part = zeros(space, width, width);
      const add = (k: number, l: number, sign: number): void => {
        for (let i = 0; l > 0 && i < width; i++) {
          const start = ((k - 1) * width + i) * size + (l - 1) * width;
          for (let j = 0; j < width; j++) matrix.data[start + j] += sign * part.data[i * width + j];
        }
      };
      for (const { k, l, products } of this.pairs) {
        products.sums.unpack(part, this.slots);
        mirrorLower(part);
        add(k, k, 1);
        add(l, l, 1);
        add(k, l, -1);
      }
    });
  }

  async scoredRows(problem: Problem, coefficients: Float64Array): Promise<ScoredRows> {
    return { layout: problem.design, shifts: problem.shifts, blocks: () => classRows(problem, coefficients) };
  }
}
