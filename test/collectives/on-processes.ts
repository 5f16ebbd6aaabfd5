// The script by which collectives.test.ts checks the properties on real ranks. It prints how many values it compared.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { spmd } from 'rankwise';
import { currentSession } from '../../src/runtime/session.ts';
import { ALGORITHMS, jobs, PROPERTIES } from './properties.ts';

/** As doubles, this is longer than one record of a ring and than one frame of gRPC. */
const LONG = 70_001;

await spmd(async (world) => {
  let compared = 0;
  const unequalParts = await world.split(Number(world.rank < 3));
  for (const [comm, crossovers] of [
    [world, ALGORITHMS.short],
    [world, ALGORITHMS.long],
    [unequalParts, ALGORITHMS.long],
  ]) {
    Object.assign(currentSession().rank.crossovers, crossovers);
    const [first, ...others] = fc.sample(jobs(comm.size), { seed: comm.size, numRuns: 5 });
    const long = comm === world ? [{ ...first, type: Float64Array, length: LONG }] : [];
    for (const job of [...long, ...others]) {
      for (const [title, pairsOf] of Object.entries(PROPERTIES)) {
        for (const [got, expected] of await pairsOf(comm, job)) {
          assert.deepEqual(got, expected, title);
          compared++;
        }
      }
    }
  }
  if (world.rank === 0) console.log(compared);
});
