// Counts the primes below a limit, and survives being stopped. Run it, end it, and run it again, on any number of ranks:
//
//   rankwise run -n 4 --checkpoint state --checkpoint-every 2s examples/resumable-primes.ts 100000000
import { checkpointer, spmd } from 'rankwise';

const limit = Number(process.argv[2] ?? 10_000_000);
const BATCH = 100_000;

function isOddPrime(odd: number): boolean {
  for (let divisor = 3; divisor * divisor <= odd; divisor += 2) if (odd % divisor === 0) return false;
  return true;
}

await spmd(async (comm) => {
  const checkpoint = checkpointer(comm);
  // The state says nothing of ranks, so any number of them can take it up.
  let { next, primes } = (await checkpoint.restore<{ next: number; primes: number }>()) ?? { next: 3, primes: 1 };
  while (next < limit) {
    const end = Math.min(next + BATCH, limit);
    let found = 0;
    for (let odd = next + 2 * comm.rank; odd < end; odd += 2 * comm.size) if (isOddPrime(odd)) found++;
    primes += await comm.allreduce(found, 'sum');
    next = end;
    await checkpoint.offer(() => ({ next, primes }));
  }
  if (comm.rank === 0) console.log(`${primes} primes below ${limit}`);
});
