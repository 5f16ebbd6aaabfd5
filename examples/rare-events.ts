// With 3% positives, a plain classifier does best by never predicting one. Two ways to make it find them.
// Run: rankwise run -n 4 examples/rare-events.ts
import { type AdmmData, type AdmmOptions, fitAdmm, scoreAdmm, sparseRowsFrom, spmd } from 'rankwise';

const ROWS = 20_000;
const COLUMNS = 20;

/** A fixed number between 0 and 1 for each cell, so that the data is the same on any number of ranks. */
function draw(row: number, column: number): number {
  return Math.abs(Math.sin(row * 12.9898 + column * 78.233) * 43758.5453) % 1;
}

/** Five of the columns raise the odds. */
function rowsFrom(first: number, end: number): AdmmData {
  const x = Array.from({ length: end - first }, (_, row) =>
    Array.from({ length: COLUMNS }, (_, j) => draw(first + row, j)),
  );
  const y = x.map((cells, row) => {
    const logOdds = -7.9 + 1.6 * cells.slice(0, 5).reduce((sum, cell) => sum + cell);
    return Number(draw(first + row, COLUMNS) < 1 / (1 + Math.exp(-logOdds)));
  });
  return { x: sparseRowsFrom(x, COLUMNS), y };
}

const remedies: Record<string, AdmmOptions> = {
  plain: {},
  'class weights': { classWeight: 'balanced' },
  'chosen threshold': { threshold: 'auto' },
};

await spmd(async (comm) => {
  const [first, end] = [comm.rank, comm.rank + 1].map((rank) => Math.floor((ROWS * rank) / comm.size));
  const [train, test] = [rowsFrom(first, end), rowsFrom(ROWS + first, ROWS + end)];
  for (const [name, options] of Object.entries(remedies)) {
    const fit = await fitAdmm(comm, train, { l1: 1, ...options });
    const scores = await scoreAdmm(comm, fit, test);
    if (comm.rank !== 0 || !('positives' in scores)) continue;
    const { truePositives, falsePositives } = scores.confusion;
    console.log(
      `${name}: finds ${truePositives} of ${scores.positives} positives, with ${falsePositives} false alarms ` +
        `(threshold ${scores.threshold.toFixed(2)}, accuracy ${scores.accuracy?.toFixed(3)}, AUC ${scores.auc?.toFixed(3)})`,
    );
  }
});
