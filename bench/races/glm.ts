import { join } from 'node:path';
import { normalAt, uniformAt } from '../../src/linalg/random.ts';
import { generateOnce } from '../generate.ts';
import { condaPython } from '../peers.ts';
import type { PreparedRace, Race } from '../race.ts';

const ROWS = 5_000_000;
/** Whole numbers at the scales of flight records: months, hours, minutes, miles. */
const COLUMNS = [
  [6, 3],
  [15, 8],
  [4, 2],
  [13, 5],
  [30, 17],
  [8, 30],
  [135, 70],
  [750, 500],
  [16, 9],
  [7, 4],
  [1340, 480],
  [55, 20],
].map(([mean, deviation], j) => ({ name: `x${j + 1}`, mean, deviation, effect: 0.5 * Math.sin(1 + 2 * j) }));

function* lines(rows: number): Iterable<string> {
  yield [...COLUMNS.map(({ name }) => name), 'y'].join(',');
  for (let row = 0; row < rows; row++) {
    const shared = normalAt(1, row);
    let eta = -1.2;
    const cells = COLUMNS.map(({ mean, deviation, effect }, j) => {
      const z = 0.4 * shared + 0.9 * normalAt(2 + j, row);
      eta += effect * z;
      const value = mean + deviation * z;
      return j >= 8 && j !== 10 ? value.toFixed(1) : Math.round(value);
    });
    yield `${cells.join(',')},${Number(uniformAt(0, row) < 1 / (1 + Math.exp(-eta)))}`;
  }
}

/** A CSV file of so many rows. */
export function logisticRows(folder: string, rows: number): string {
  return generateOnce(join(folder, 'rows.csv'), () => lines(Math.round(rows)));
}

/** The peer prints the intercept and the coefficients as a JSON list. */
export const compareEstimates: PreparedRace['compare'] = (result, peer) => {
  const expected: number[] = JSON.parse(peer.stdout);
  const terms = result.terms as { estimate: number; standardError: number }[];
  const gap = Math.max(...terms.map((term, i) => Math.abs(term.estimate - expected[i]) / term.standardError));
  if (!(gap < 0.01) || terms.length !== expected.length) {
    throw new Error(`the estimates differ by up to ${gap} standard errors`);
  }
  return `estimates within ${gap.toExponential(0)} standard errors`;
};

const race: Race = {
  workload: 'logistic regression on a CSV of 5M rows × 12 numeric columns',
  peer: 'Polars and glum',
  mustReach: 14,
  aim: 20,
  prepare(folder, scale) {
    const file = logisticRows(folder, ROWS * scale);
    const peer = [condaPython(), join(import.meta.dirname, 'glm-peer.py'), file];
    return { rankwise: ['glm', file, '--target', 'y'], peer, compare: compareEstimates };
  },
};

export default race;
