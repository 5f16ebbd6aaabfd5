// One pass over the local rows: the deviance, its gradient and, if asked for, its curvature.
import type { Design, DesignBlock } from '../../features/design.ts';
import type { ColumnProducts } from '../../linalg/column-products.ts';
import { dot } from '../../linalg/columns.ts';
import { evaluateFamily, type FamilyName, type FamilyRows } from '../../linalg/families.ts';
import { Workspace } from '../../linalg/heap.ts';
import { targetOf } from '../linear/errors-of-fit.ts';
import { CHUNK_ROWS, fillPredictor } from '../linear/linear-predictor.ts';
import { countingNumbers } from '../linear/term-products.ts';
import { FAMILIES } from './family.ts';

export interface Problem {
  design: Design;
  family: FamilyName;
  /** Subtracted from the numeric columns. */
  shifts?: Float64Array;
}

/**
 * Gives the score XᵀW(z − Xβ) followed by the deviance, and fills `curvature` with XᵀWX. With no coefficients,
 * each row is at its family's starting mean and β is 0.
 */
export function accumulate(problem: Problem, coefficients?: Float64Array, curvature?: ColumnProducts): Float64Array {
  const { design, family, shifts } = problem;
  const sums = new Float64Array(design.terms.length + 2);
  const space = new Workspace();
  const [eta, weight, score, ones] = Array.from({ length: 4 }, () => space.allocate(Float64Array, CHUNK_ROWS));
  const everyRow = countingNumbers(space, CHUNK_ROWS);
  ones.fill(1);
  curvature?.clear();
  try {
    for (const block of design.blocks()) {
      for (let start = 0; start < block.rows; start += CHUNK_ROWS) {
        const count = Math.min(CHUNK_ROWS, block.rows - start);
        const cut = <T extends Float64Array | Int32Array>(column: T): T => column.subarray(start, start + count) as T;
        const rows: FamilyRows = {
          predictor: eta.subarray(0, count),
          target: cut(targetOf(block)),
          prior: block.weights ? cut(block.weights) : ones,
          weight,
          score: score.subarray(0, count),
        };
        if (coefficients) {
          fillPredictor(rows.predictor, design, block, start, coefficients, shifts);
          sums[sums.length - 1] += evaluateFamily(family, rows);
        } else {
          evaluateStart(family, rows, block.offset && cut(block.offset));
        }
        sums[0] += dot(rows.score, ones);
        addScores(sums, problem, block, start, rows.score);
        curvature?.add(
          { numeric: block.numeric.map(cut), codes: block.codes.map(cut) },
          everyRow.subarray(0, count),
          weight,
        );
      }
    }
  } finally {
    space.release();
  }
  curvature?.finish();
  return sums;
}

/** The start is no point of the model, so the score carries the whole working response, not just its residual. */
function evaluateStart(family: FamilyName, rows: FamilyRows, offset?: Float64Array): void {
  const { predictor, target, prior, weight, score } = rows;
  const { start } = FAMILIES[family];
  for (let i = 0; i < predictor.length; i++) predictor[i] = prior[i] > 0 ? start(target[i], prior[i]) : 0;
  evaluateFamily(family, rows);
  for (let i = 0; i < predictor.length; i++) score[i] += weight[i] * (predictor[i] - (offset ? offset[i] : 0));
}

function addScores(
  sums: Float64Array,
  { design, shifts }: Problem,
  block: DesignBlock,
  start: number,
  score: Float64Array,
): void {
  for (let column = 0; column < design.numeric.length; column++) {
    sums[1 + design.numeric[column].term] += dot(score, block.numeric[column], start, shifts?.[column]);
  }
  for (const [column, { firstTerm }] of design.categorical.entries()) {
    const codes = block.codes[column];
    for (let i = 0; i < score.length; i++) {
      const code = codes[start + i];
      if (code >= 0) sums[1 + firstTerm + code] += score[i];
    }
  }
}
