// A bootstrap interval for a median, with the replicates shared out among the ranks and written to one file.
//
//   rankwise run -n 4 examples/bootstrap.ts medians.csv
import { spmd, writeTable } from 'rankwise';
import { randomStream } from 'rankwise/random';

const REPLICATES = 2000;
const random = randomStream(1);
// Exponential draws, whose true median is log 2.
const sample = Float64Array.from({ length: 1001 }, (_, i) => -Math.log(random.uniform(i)));

/** Each replicate has a random stream of its own, so the answer does not depend on which rank draws it. */
function resampledMedian(replicate: number): number {
  const stream = random.substream(replicate);
  return sample.map((_, i) => sample[stream.integer(i, sample.length)]).sort()[(sample.length - 1) / 2];
}

await spmd(async (comm) => {
  const replicates = Array.from({ length: REPLICATES }, (_, replicate) => replicate);
  const medians = await comm.map(replicates, resampledMedian);

  // Every rank has all the results, so only one of them gives rows to the file.
  const rows = comm.rank === 0 ? medians.map((median, replicate) => ({ replicate, median })) : [];
  await writeTable(comm, process.argv[2] ?? 'medians.csv', rows);
  const sorted = Float64Array.from(medians).sort();
  const [low, high] = [0.025, 0.975].map((share) => sorted[Math.floor(share * REPLICATES)].toFixed(3));
  if (comm.rank === 0) console.log(`95% interval for the median: ${low} to ${high}`);
});
