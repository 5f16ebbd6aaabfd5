// Lloyd's k-means. Each rank owns some of the points, and one allreduce per round moves the centres.
// rankwise run -n 4 examples/k-means.ts
import { spmd } from 'rankwise';

type Point = [x: number, y: number];

const BLOBS: Point[] = [
  [0, 0],
  [6, 1],
  [2, 7],
];

function nearest([x, y]: Point, centres: Point[]): number {
  const distances = centres.map((centre) => Math.hypot(x - centre[0], y - centre[1]));
  return distances.indexOf(Math.min(...distances));
}

await spmd(async (comm) => {
  const jitter = (value: number): number => value + 2 * (Math.random() - Math.random());
  const points = Array.from({ length: 30_000 }, (_, i) => BLOBS[i % BLOBS.length].map(jitter) as Point);
  let centres = await comm.bcast(points.slice(0, BLOBS.length), 0);

  for (let moved = Infinity; moved > 1e-9; ) {
    // For each centre: the sum of x, the sum of y, and the count.
    const sums = new Float64Array(3 * centres.length);
    for (const point of points) {
      const at = 3 * nearest(point, centres);
      sums[at] += point[0];
      sums[at + 1] += point[1];
      sums[at + 2]++;
    }
    await comm.allreduceInto(sums, 'sum');
    const means = centres.map((_, k): Point => [sums[3 * k] / sums[3 * k + 2], sums[3 * k + 1] / sums[3 * k + 2]]);
    moved = Math.max(...means.map(([x, y], k) => Math.hypot(x - centres[k][0], y - centres[k][1])));
    centres = means;
  }
  if (comm.rank === 0) for (const [x, y] of centres) console.log(`centre at ${x.toFixed(2)} ${y.toFixed(2)}`);
});
