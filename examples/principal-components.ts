// rankwise run -n 4 examples/principal-components.ts
// Each rank makes some points near the line through (3, 4), and together they find that line.
import { fitPca, spmd } from 'rankwise';

await spmd(async (comm) => {
  const points: number[][] = [];
  for (let i = comm.rank; i < 1000; i += comm.size) {
    const [along, across] = [Math.sin(i), 0.01 * Math.cos(i)];
    points.push([3 * along - 4 * across, 4 * along + 3 * across]);
  }
  const fit = await fitPca(comm, points, { components: 1 });
  if (comm.rank === 0) console.log(`direction ${fit.components[0].toFixed(3)} ${fit.components[1].toFixed(3)}`);
});
