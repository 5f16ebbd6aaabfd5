// Runs ridge at the sizes of Sacchi and Tropiano's experiments: 2M rows at 643 and at about 4,000 features.
//
//   node --import tsx bench/ridge-paper.ts FOLDER [SCALE]
//
// FOLDER keeps the generated tables, each of 200,000 rows and given ten times. SCALE multiplies the rows.
import { mkdirSync } from 'node:fs';
import { withFileTenTimes } from './prepare.ts';
import { prepareCensus, RACE_LEVELS } from './races/ridge-data.ts';
import { RANKWISE, timed } from './timed.ts';

const ROWS = 200_000;
const SHAPES = [
  [...RACE_LEVELS, 2],
  // The paper's 150 categorical columns.
  [...Array.from({ length: 149 }, (_, j) => RACE_LEVELS[(j + 7) % RACE_LEVELS.length]), 288],
];

const [folder, scale = '1'] = process.argv.slice(2);
if (folder === undefined) throw new Error('usage: ridge-paper.ts FOLDER [SCALE]');
mkdirSync(folder, { recursive: true });
for (const levels of SHAPES) {
  const { rankwise } = prepareCensus(folder, { rows: Math.round(ROWS * Number(scale)), levels });
  const { stdout, seconds } = timed([RANKWISE, ...withFileTenTimes(rankwise), '--json']);
  const { rows, terms, cv, seconds: phases } = JSON.parse(stdout);
  const r2 = cv[0].r2.toFixed(4);
  console.log(`${rows} rows × ${terms.length - 1} features: ${seconds.toFixed(1)} s, held-out R² ${r2}`, phases);
}
