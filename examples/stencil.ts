// Heat in a square plate whose top edge is held at 100° and the others at 0°, by Jacobi iteration.
// Each rank owns a band of rows, and swaps its outer rows with its neighbours before every sweep.
// rankwise run -n 4 examples/stencil.ts [rows]
import { spmd } from 'rankwise';

const side = Number(process.argv[2] ?? 64);
const width = side + 2;

await spmd(async (world) => {
  const comm = await world.cartesian([world.size]);
  const { source: above, dest: below } = comm.neighbors(0);
  const rows = Math.floor((side * (comm.rank + 1)) / comm.size) - Math.floor((side * comm.rank) / comm.size);
  if (rows === 0) comm.abort('there are more ranks than rows');

  // Rows 0 and rows + 1 are the halo. At the plate's edges the neighbour is PROC_NULL, so they never change.
  let plate = new Float64Array((rows + 2) * width).fill(100, 0, comm.rank === 0 ? width : 0);
  let next = plate.slice();
  const row = (i: number): Float64Array => plate.subarray(i * width, (i + 1) * width);
  const change = Float64Array.of(Infinity);

  while (change[0] > 1e-4) {
    await Promise.all([
      comm.send(row(1), above),
      comm.send(row(rows), below),
      comm.recvInto(row(0), above),
      comm.recvInto(row(rows + 1), below),
    ]);
    change[0] = 0;
    for (let i = 1; i <= rows; i++) {
      for (let at = i * width + 1; at <= i * width + side; at++) {
        next[at] = (plate[at - 1] + plate[at + 1] + plate[at - width] + plate[at + width]) / 4;
        change[0] = Math.max(change[0], Math.abs(next[at] - plate[at]));
      }
    }
    [plate, next] = [next, plate];
    await comm.allreduceInto(change, 'max');
  }

  const heat = plate.subarray(width, (rows + 1) * width).reduce((sum, value) => sum + value, 0);
  const total = await comm.reduce(heat, 'sum');
  if (total !== undefined) console.log(`The mean temperature is ${(total / side ** 2).toFixed(1)}°`);
});
