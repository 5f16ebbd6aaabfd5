// Two regularisers of one's own for `fitCp`: a smooth penalty and a proximal step.
//
//   rankwise run -n 3 examples/cp-own-regularisers.ts
import { fitCp, type ProximalRegulariser, type SmoothRegulariser, spmd } from 'rankwise';

const [SHOPS, GOODS, WEEKS] = [30, 8, 52];
const ICE_CREAM = 0;

/** Prior knowledge: keeps one row of a mode out of all components but one. */
function inOneComponent(mode: number, row: number, strength: number): SmoothRegulariser {
  return {
    mode,
    penalty({ values, rows, lossScale }, gradient) {
      // Each rank has some of the rows, and answers for those.
      const place = rows.indexOf(row);
      const beta = strength * lossScale;
      let sum = 0;
      for (let r = 1; place >= 0 && r < values.shape[1]; r++) {
        sum += beta * values.get(place, r) ** 2;
        gradient.set(place, r, gradient.get(place, r) + 2 * beta * values.get(place, r));
      }
      return sum;
    },
  };
}

/** Clears the entries that are below some share of an even one. */
function dropFaint(mode: number, share: number): ProximalRegulariser {
  return {
    mode,
    proximal({ values, evenEntry }) {
      for (let i = 0; i < values.shape[0]; i++) {
        for (let r = 0; r < values.shape[1]; r++) if (values.get(i, r) < share * evenEntry) values.set(i, r, 0);
      }
    },
  };
}

/** Made-up sales: a steady trade, and one in summer in which ice cream leads. */
function sales(shop: number, good: number, week: number): number {
  const summer = Math.exp(-(((week - 28) / 6) ** 2));
  return Math.round((1 + (shop % 4)) * (1 + good) + (5 + (shop % 7)) * summer * (good === ICE_CREAM ? 12 : 1));
}

await spmd(async (comm) => {
  const indices: number[][] = [[], [], []];
  const values: number[] = [];
  for (let cell = comm.rank; cell < SHOPS * GOODS * WEEKS; cell += comm.size) {
    const [shop, good, week] = [cell % SHOPS, Math.floor(cell / SHOPS) % GOODS, Math.floor(cell / SHOPS / GOODS)];
    for (const [mode, row] of [shop, good, week].entries()) indices[mode].push(row);
    values.push(sales(shop, good, week));
  }
  const tensor = { shape: [SHOPS, GOODS, WEEKS], indices, values };
  const regularisers = [inOneComponent(1, ICE_CREAM, 2000), dropFaint(2, 0.5)];
  const { weights, factors } = await fitCp(comm, tensor, { components: 2, regularisers });
  if (comm.rank !== 0) return;
  for (const r of weights.keys()) {
    const weeks = Array.from({ length: WEEKS }, (_, week) => factors[2].get(week, r)).filter((share) => share > 0);
    console.log(
      `component ${r + 1}: ${weeks.length} weeks, ${(100 * factors[1].get(ICE_CREAM, r)).toFixed(0)}% ice cream`,
    );
  }
});
