// A parameter sweep: finds the growth rates at which the logistic map is chaotic, by its Lyapunov exponent.
// Run it with a checkpoint, stop it, and run it again, and the rates that were finished are skipped:
//
//   rankwise run -n 4 --checkpoint state examples/sweep.ts 100000000
import { spmd } from 'rankwise';

const steps = Number(process.argv[2] ?? 1_000_000);
const rates = [2.5, 2.8, 3.2, 3.5, 3.6, 3.7, 3.83, 3.9, 4];

/** The mean of log |f′(x)| along an orbit of f(x) = rate·x·(1 − x). */
function lyapunovExponent(rate: number): number {
  let x = 0.3;
  let sum = 0;
  for (let step = 0; step < steps; step++) {
    x = rate * x * (1 - x);
    sum += Math.log(Math.abs(rate * (1 - 2 * x)));
  }
  return sum / steps;
}

await spmd(async (comm) => {
  const exponents = await comm.map(rates, lyapunovExponent);
  if (comm.rank !== 0) return;
  for (const [i, exponent] of exponents.entries())
    console.log(`rate ${rates[i]}: exponent ${exponent.toFixed(2)}${exponent > 0 ? ', chaotic' : ''}`);
});
