// Chooses between the rotating strata and a grid, and the grid's shape, by the seconds that an epoch should take.
//
// With p ranks and N modes, the strata take p^(N−1) steps, whose messages travel while the ranks compute. A grid takes
// about 2·lg p steps, and its ranks hold a whole slice of each mode.
import type { Scheme } from './layout.ts';

/** Seconds for a message, for a byte of it, and for one component's term in one mode of a nonzero. */
const [LATENCY, PER_BYTE, PER_TERM] = [50e-6, 1e-9, 0.3e-9];
/** A ring always has room for this many strata. */
const FREE_STRATA = 256;
/** Beyond those, a block must take about as long as its message: this is its nonzeros times the components. */
const MIN_BLOCK_WORK = 40_000;
/** Ranks that are wanted for their memory join while a block has this many nonzeros. */
const MIN_BLOCK_NONZEROS = 100;
/** A smaller block takes less time than the messages that halving it would add. */
const MIN_NONZEROS_TO_HALVE = 16_384;
/** Two starts of three arrays each, the MTTKRP, and the penalties' gradient. */
const COPIES_OF_A_FACTOR = 8;
/** What a rank is counted on to hold, of its heap's 4 GiB. */
const MAX_HELD_BYTES = 2 ** 31;

export type CpSchedule = 'auto' | 'strata' | 'grid';

export interface Workload {
  shape: readonly number[];
  nonzeros: number;
  components: number;
  /** For each mode, the share of the nonzeros in its heaviest bin, which no slicing can divide. */
  heaviest: readonly number[];
  /** The bytes that a rank may use. */
  budget: number;
}

const sum = (terms: readonly number[]): number => terms.reduce((total, term) => total + term, 0);

/** The most ranks that can join a ring. Further ones would add strata's latency and next to no work. */
export function ringSize(ranks: number, { shape, nonzeros, components, budget }: Workload): number {
  const bytes = nonzeros * (4 * shape.length + 8) + COPIES_OF_A_FACTOR * 8 * components * sum(shape);
  const holders = Math.ceil(bytes / Math.min(budget, MAX_HELD_BYTES));
  function affordable(d: number): boolean {
    const strata = d ** (shape.length - 1);
    const block = nonzeros / d / strata;
    if (strata <= FREE_STRATA) return true;
    return block >= MIN_BLOCK_NONZEROS && (d <= holders || block * components >= MIN_BLOCK_WORK);
  }
  let size = Math.min(ranks, Math.max(...shape));
  while (!affordable(size)) size--;
  return size;
}

/** Of the heaviest block, when each mode has so many slices. */
function sweepSeconds({ shape, nonzeros, components, heaviest }: Workload, slices: readonly number[]): number {
  const shares = slices.map((count, mode) => Math.max(Math.ceil(shape[mode] / count) / shape[mode], heaviest[mode]));
  return shares.reduce((product, share) => product * share, nonzeros * components * shape.length * PER_TERM);
}

function ringSeconds(ranks: number, work: Workload): number {
  const [stationary, ...moving] = work.shape.toSorted((a, b) => b - a).map((size) => (size / ranks) * work.components);
  const strata = ranks ** moving.length;
  // A slice and its MTTKRP, as often as the mode's digit turns. Each block also passes over the stationary slice.
  const bytes = sum(moving.map((entries, digit) => 16 * entries * ranks ** (digit + 1)));
  const block = sweepSeconds(work, Array(work.shape.length).fill(ranks));
  return strata * LATENCY + Math.max(strata * (block + Math.min(block, stationary * PER_TERM)), bytes * PER_BYTE);
}

function gridSeconds(grid: readonly number[], work: Workload): number {
  const ranks = grid.reduce((product, size) => product * size);
  const entries = grid.map((slices, mode) => (slices < ranks ? (work.shape[mode] / slices) * work.components : 0));
  const bytes = sum(entries.map((count, mode) => 16 * count * (1 - grid[mode] / ranks)));
  if (16 * sum(entries) > MAX_HELD_BYTES) return 1e6 * bytes * PER_BYTE;
  return sweepSeconds(work, grid) + 2 * Math.ceil(Math.log2(ranks)) * LATENCY + bytes * PER_BYTE;
}

/** Gives each prime factor of the ranks, the largest first, to the mode where it costs least. */
export function gridShape(ranks: number, work: Workload): number[] {
  const primes: number[] = [];
  for (let prime = 2, rest = ranks; rest > 1; prime++) for (; rest % prime === 0; rest /= prime) primes.unshift(prime);
  return primes.reduce(
    (grid, prime) => {
      const choices = grid.map((slices, mode) => grid.with(mode, slices * prime));
      const costs = choices.map((choice) => gridSeconds(choice, work));
      return choices[costs.indexOf(Math.min(...costs))];
    },
    work.shape.map(() => 1),
  );
}

/** SGD takes more steps in an epoch on the strata, so it keeps to them for as long as they can use every rank. */
export function chooseScheme(ranks: number, work: Workload, schedule: CpSchedule, isSgd: boolean): Scheme {
  const [ring, grid] = [ringSize(ranks, work), gridShape(ranks, work)];
  const isBetter = ring === ranks && (isSgd || ringSeconds(ring, work) < gridSeconds(grid, work));
  if (schedule === 'grid' || (schedule === 'auto' && !isBetter)) return { grid };
  return { ring, halved: isSgd && ring > 1 && work.nonzeros / ring ** work.shape.length >= MIN_NONZEROS_TO_HALVE };
}
