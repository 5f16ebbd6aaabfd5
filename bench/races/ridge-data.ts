// Census-like rows: 23 numeric columns, categorical ones with skewed levels, a fold and a linear target.
import { join } from 'node:path';
import { normalAt, uniformAt } from '../../src/linalg/random.ts';
import { generateOnce } from '../generate.ts';

const NUMERIC = 23;
const FOLDS = 5;
/** 618 levels in all, which with the numeric columns make 641 features. */
export const RACE_LEVELS = [2, 2, 2, 2, 3, 3, 3, 4, 4, 5, 5, 6, 7, 8, 9, 10, 12, 15, 18, 24, 32, 40, 51, 76, 115, 160];

export interface CensusShape {
  rows: number;
  /** For each categorical column. */
  levels: readonly number[];
}

function* lines({ rows, levels }: CensusShape): Iterable<string> {
  const numbers = Array.from({ length: NUMERIC }, (_, j) => ({ scale: 3 + (j % 4) ** 3 * 7, effect: normalAt(1, j) }));
  const effects = levels.map((length, j) => Array.from({ length }, (_, level) => normalAt(2, 1000 * j + level)));
  yield [...numbers.map((_, j) => `n${j + 1}`), ...levels.map((_, j) => `c${j + 1}`), 'fold', 'y'].join(',');
  for (let row = 0; row < rows; row++) {
    let y = 5 * normalAt(3, row);
    let line = '';
    for (const [j, { scale, effect }] of numbers.entries()) {
      const value = Math.round(-scale * Math.log(uniformAt(100 + j, row)));
      y += (effect * value) / scale;
      line += `${value},`;
    }
    for (const [j, count] of levels.entries()) {
      const level = Math.floor(count * uniformAt(1000 + j, row) ** 2);
      y += effects[j][level];
      line += `L${level},`;
    }
    yield `${line}${row % FOLDS},${y.toFixed(3)}`;
  }
}

/** Writes the table, if need be. Gives the file and the arguments of `rankwise` for 5 folds × 3 values of α. */
export function prepareCensus(folder: string, shape: CensusShape): { file: string; rankwise: string[] } {
  const features = shape.levels.reduce((sum, count) => sum + count, NUMERIC);
  const file = generateOnce(join(folder, `census-${shape.rows}x${features}.csv`), () => lines(shape));
  return { file, rankwise: ['ridge', file, '--target', 'y', '--fold-column', 'fold', '--alpha', '0.01,0.1,1'] };
}
