import { join } from 'node:path';
import { normalAt, uniformAt } from '../../src/linalg/random.ts';
import { generateOnce } from '../generate.ts';
import type { Race } from '../race.ts';
import { raceAsParquet } from './glm-parquet.ts';

const ROWS = 3_000_000;
const LEVELS = Object.entries({ carrier: 15, origin: 300, destination: 300, month: 12 });
/** The mean, the deviation and the decimals of each column of numbers. */
const NUMBERS = Object.entries({ distance: [750, 500, 0], hour: [13, 5, 0], temperature: [55, 20, 1] });

function* lines(rows: number): Iterable<string> {
  yield [...[...LEVELS, ...NUMBERS].map(([name]) => name), 'y'].join(',');
  for (let row = 0; row < rows; row++) {
    let eta = -1;
    const labels = LEVELS.map(([name, levels], j) => {
      // Low levels are the commoner ones.
      const level = Math.floor(levels * uniformAt(1 + j, row) ** 2);
      eta += 0.3 * normalAt(10 + j, level);
      return `${name[0].toUpperCase()}${String(level).padStart(3, '0')}`;
    });
    const numbers = NUMBERS.map(([, [mean, deviation, decimals]], j) => {
      const z = normalAt(20 + j, row);
      eta += 0.5 * Math.sin(1 + 2 * j) * z;
      return (mean + deviation * z).toFixed(decimals);
    });
    yield [...labels, ...numbers, Number(uniformAt(0, row) < 1 / (1 + Math.exp(-eta)))].join(',');
  }
}

const race: Race = {
  workload: 'logistic regression on Parquet of 3M rows, with text of 15, 300, 300 and 12 levels and 3 numbers',
  peer: 'Polars and glum',
  mustReach: 4,
  aim: 8,
  prepare: (folder, scale) =>
    raceAsParquet(folder, () => generateOnce(join(folder, 'rows.csv'), () => lines(Math.round(ROWS * scale)))),
};

export default race;
