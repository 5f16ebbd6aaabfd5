// A family and a link of your own: geometric waiting times, whose mean is the softplus of the linear predictor.
// Run: rankwise run -n 4 examples/own-family.ts
import { type Family, fitGlm, type Link, spmd } from 'rankwise';

const softplus: Link = {
  name: 'softplus',
  link: (mean) => Math.log(Math.expm1(mean)),
  inverse: (eta) => Math.log1p(Math.exp(eta)),
  derivative: (eta) => 1 / (1 + Math.exp(-eta)),
};

const geometric: Family = {
  name: 'geometric',
  link: softplus,
  range: [0, Number.POSITIVE_INFINITY],
  dispersion: 1,
  start: (y) => y + 0.1,
  variance: (mean) => mean * (1 + mean),
  deviance: (y, mean) => 2 * ((y > 0 ? y * Math.log(y / mean) : 0) - (1 + y) * Math.log((1 + y) / (1 + mean))),
};

await spmd(async (comm) => {
  // Each rank takes its share of 2,000 rows, whose linear predictor is 2 + 3·dose.
  const rows = Array.from({ length: 2000 }, (_, row) => row).filter((row) => row % comm.size === comm.rank);
  const x = rows.map((row) => [Math.sin(row)]);
  const y = rows.map((row, at) => {
    const mean = softplus.inverse(2 + 3 * x[at][0]);
    const uniform = (((row * 7919) % 2003) + 0.5) / 2003;
    return Math.floor(Math.log(uniform) / Math.log(mean / (1 + mean)));
  });

  const fit = await fitGlm(comm, { x, y, names: ['dose'] }, { family: geometric });
  if (comm.rank !== 0) return;
  for (const term of fit.terms)
    console.log(`${term.name}: ${term.estimate?.toFixed(4)} ± ${term.standardError?.toFixed(4)}`);
  console.log(`deviance: ${fit.deviance.toFixed(3)}`);
});
