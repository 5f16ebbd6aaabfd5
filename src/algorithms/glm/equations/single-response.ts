// The likelihood equations of a model with one linear predictor.
import type { Communicator } from '../../../communicator.ts';
import type { DesignBlock } from '../../../features/design.ts';
import { ColumnProducts } from '../../../linalg/columns/column-products.ts';
import { addByLevel, addLevelEffects } from '../../../linalg/columns/columns.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { targetOf } from '../../linear/errors-of-fit.ts';
import { LinearPredictor, TermDots } from '../../linear/linear-predictor.ts';
import { reduceSums, shapeOf, slotsOf } from '../../linear/term-products.ts';
import {
  type Equations,
  effectPlaces,
  type Pass,
  type Problem,
  type ScoredRows,
  type Sums,
  widthOf,
} from './equations.ts';
import { Information, type Newton } from './information.ts';
import { WorkingValues } from './working-values.ts';

/** The local blocks, each with its linear predictor at these coefficients if there are any. */
export function* predictedRows(problem: Problem, coefficients?: Float64Array): Generator<[DesignBlock, WorkingValues]> {
  const { design, shifts } = problem;
  const space = new Workspace();
  try {
    const places = effectPlaces(problem);
    const held = coefficients && space.hold(coefficients);
    const predictor = held && new LinearPredictor(space, design, held.subarray(0, places[0]), shifts);
    const rows = new WorkingValues(space, problem);
    for (const block of design.blocks()) {
      rows.take(targetOf(block), block.weights);
      predictor?.fill(rows.predictor, block);
      if (held)
        for (const [k, codes] of (block.absorbed ?? []).entries())
          addLevelEffects(rows.predictor, codes, held, places[k]);
      yield [block, rows];
    }
  } finally {
    space.release();
  }
}

/** Collective. */
export function devianceAt(comm: Communicator, problem: Problem, coefficients: Float64Array): Promise<number> {
  let deviance = 0;
  for (const [, rows] of predictedRows(problem, coefficients)) deviance += rows.evaluate();
  return comm.allreduce(Math.max(0, deviance), 'sum');
}

export class SingleResponse implements Equations {
  readonly information: Information;
  protected readonly products: ColumnProducts;
  protected readonly slots: Int32Array;

  constructor(
    protected readonly comm: Communicator,
    space: Workspace,
    problem: Problem,
    aliased: number[],
  ) {
    const { design, shifts = new Float64Array(0) } = problem;
    this.products = new ColumnProducts(space, shapeOf(design, shifts));
    this.slots = slotsOf(design, this.products);
    this.information = new Information(comm, space, widthOf(problem), aliased);
  }

  accumulate(problem: Problem, { coefficients, needsInformation }: Pass): Float64Array {
    const places = effectPlaces(problem);
    const size = places[places.length - 1];
    return withScratch((space) => {
      const sums = space.allocate(Float64Array, size + 2);
      const scores = new TermDots(space, problem.design, problem.shifts);
      if (needsInformation) this.products.clear();
      for (const [block, rows] of predictedRows(problem, coefficients)) {
        if (coefficients) sums[size + 1] += rows.evaluate();
        else rows.start(problem.typicalPredictor ?? 0, block.offset);
        if (problem.needsPearson) sums[size] += rows.pearson();
        scores.add(block, rows.score);
        for (const [k, codes] of (block.absorbed ?? []).entries()) addByLevel(sums, places[k], codes, rows.score);
        if (needsInformation) this.addInformation(block, rows.weight);
      }
      if (needsInformation) this.products.finish();
      sums.set(scores.totals());
      return sums.slice();
    });
  }

  protected addInformation(block: DesignBlock, weight: Float64Array): void {
    this.products.add(block, weight);
  }

  async solve({ score }: Sums, { needsInformation }: Pass): Promise<Newton> {
    if (needsInformation) {
      await reduceSums(this.comm, this.products.sums);
      this.information.factorise((matrix) => void this.products.sums.unpack(matrix, this.slots));
    }
    return this.information.solve(score);
  }

  async scoredRows(problem: Problem, coefficients: Float64Array): Promise<ScoredRows> {
    return {
      layout: problem.design,
      shifts: problem.shifts,
      *blocks() {
        for (const [block, rows] of predictedRows(problem, coefficients)) {
          rows.evaluate();
          yield { block, scores: [rows.score], weight: rows.weight };
        }
      },
    };
  }
}
