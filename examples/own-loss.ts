// A loss of your own: Huber's, which is squared for small errors and linear for large ones, so outliers count for less.
// Run: rankwise run -n 4 examples/own-loss.ts
import { fitAdmm, type Loss, sparseRowsFrom, spmd } from 'rankwise';

const huber: Loss = {
  name: 'Huber',
  target: 'numbers',
  value: (y, score) => (Math.abs(score - y) <= 1 ? (score - y) ** 2 / 2 : Math.abs(score - y) - 0.5),
  gradient: (y, score) => Math.max(-1, Math.min(1, score - y)),
};

await spmd(async (comm) => {
  // Each rank takes its share of 1,000 rows of y = 1 + 2·x₀ − 3·x₁. One target in ten was recorded 100 too high.
  const rows = Array.from({ length: 1000 }, (_, row) => row).filter((row) => row % comm.size === comm.rank);
  const x = rows.map((row) => [Math.sin(row), Math.cos(3 * row), Math.sin(7 * row)]);
  const y = rows.map((row, at) => 1 + 2 * x[at][0] - 3 * x[at][1] + (row % 10 === 0 ? 100 : 0));

  for (const loss of ['squared', huber] as const) {
    const { models } = await fitAdmm(comm, { x: sparseRowsFrom(x, 3), y }, { loss, l1: 5 });
    const [{ intercept, columns, weights }] = models;
    const terms = Array.from(columns, (column, at) => `${weights[at].toFixed(1)}·x${column}`);
    if (comm.rank === 0)
      console.log(`${loss === huber ? 'Huber' : loss}: ${[intercept.toFixed(1), ...terms].join(' + ')}`);
  }
});
