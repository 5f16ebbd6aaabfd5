// A race against cv.glmnet: a table whose neighbouring columns are correlated, and of which 30 bear on the target.
import { join } from 'node:path';
import { normalAt, uniformAt } from '../../src/linalg/random.ts';
import { generateOnce } from '../generate.ts';
import type { PreparedRace } from '../race.ts';

const CORRELATION = 0.6;
const TRUE_WEIGHTS = 30;
const [PENALTIES, RATIO, FOLDS] = [50, 0.01, 10];

export interface Shape {
  rows: number;
  columns: number;
  loss: 'logistic' | 'squared';
}

interface Step {
  l1: number;
  objective: number;
  heldOut: { loss: number; standardError: number };
}

function* tableLines({ rows, columns, loss }: Shape): Iterable<string> {
  yield `${Array.from({ length: columns }, (_, column) => `x${column}`)},y`;
  const cells = new Float64Array(columns);
  for (let row = 0; row < rows; row++) {
    for (let column = 0, before = normalAt(1, row); column < columns; before = cells[column++]) {
      cells[column] = CORRELATION * before + Math.sqrt(1 - CORRELATION ** 2) * normalAt(2, row * columns + column);
    }
    let score = 0;
    for (let k = 0; k < TRUE_WEIGHTS; k++)
      score += normalAt(3, k) * cells[Math.floor(((k + 0.5) * columns) / TRUE_WEIGHTS)];
    const y =
      loss === 'squared'
        ? (score + 2 * normalAt(4, row)).toFixed(4)
        : Number(uniformAt(4, row) < 1 / (1 + Math.exp(-score / 2)));
    yield `${Array.from(cells, (cell) => cell.toFixed(4))},${y}`;
  }
}

/** The two have different folds, so their best held-out losses need only be within a standard error or two. */
function compare(ours: Step[], theirs: Step[]): string {
  let excess = Number.NEGATIVE_INFINITY;
  for (const [step, { l1, objective }] of theirs.entries()) {
    const own = ours[step].objective / objective - 1;
    if (!(Math.abs(ours[step].l1 / l1 - 1) < 1e-6 && own <= 1e-4 && own > -1e-2)) {
      throw new Error(
        `at l1 = ${ours[step].l1} the objective is ${ours[step].objective}, and glmnet's at ${l1} is ${objective}`,
      );
    }
    excess = Math.max(excess, own);
  }
  const [best, theirBest] = [ours, theirs].map(
    (path) => path.map(({ heldOut }) => heldOut).sort((a, b) => a.loss - b.loss)[0],
  );
  if (!(Math.abs(best.loss - theirBest.loss) < 2 * theirBest.standardError)) {
    throw new Error(`the best held-out loss is ${best.loss}, and glmnet's ${theirBest.loss}`);
  }
  return `${theirs.length} objectives at most ${Math.max(excess, 0).toExponential(0)} above glmnet's`;
}

export function preparePath(folder: string, shape: Shape): PreparedRace {
  const file = generateOnce(join(folder, 'table.csv'), () => tableLines(shape));
  const path = `--standardize --l1 auto --path-length ${PENALTIES} --path-ratio ${RATIO} --folds ${FOLDS}`;
  return {
    rankwise: ['admm', file, '--target', 'y', '--loss', shape.loss, '--solver', 'auto', ...path.split(' ')],
    peer: [
      'Rscript',
      join(import.meta.dirname, 'admm-path-peer.R'),
      file,
      shape.loss,
      ...[PENALTIES, RATIO, FOLDS].map(String),
    ],
    compare: (result, { stdout }) => compare(result.path as Step[], JSON.parse(stdout)),
  };
}
