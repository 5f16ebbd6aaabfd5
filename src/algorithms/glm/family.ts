// What differs between the families, outside the inner loops of kernels/glm/families.ts. Each has its canonical link.
import type { FamilyName } from './family-kernel.ts';

export interface Family {
  /** The inverse of the link. */
  mean(eta: number): number;
  least: number;
  most: number;
  /** What a target must be, for messages. */
  expects: string;
}

export const FAMILIES: Readonly<Record<FamilyName, Family>> = {
  binomial: {
    mean: (eta) => 1 / (1 + Math.exp(-eta)),
    least: 0,
    most: 1,
    expects: '0, 1 or a proportion',
  },
  poisson: {
    mean: Math.exp,
    least: 0,
    most: Number.POSITIVE_INFINITY,
    expects: 'a count, 0 or more',
  },
  gaussian: {
    mean: (eta) => eta,
    least: Number.NEGATIVE_INFINITY,
    most: Number.POSITIVE_INFINITY,
    expects: 'a number',
  },
};

/** x·ln x, which tends to 0 with x. */
export function xLogX(x: number): number {
  return x > 0 ? x * Math.log(x) : 0;
}

/** From here on, Stirling's series to n⁻⁷ is right to the last place. */
const SERIES_FROM = 23;
/** Stirling's remainders of small counts, as they are met. */
const remainders = new Float64Array(4096);

/** ln n! − (n·ln n − n), for a whole n. It is also minus the log-probability of n under a Poisson law of mean n. */
export function stirlingRemainder(n: number): number {
  if (n >= remainders.length) return computeRemainder(n);
  if (n > 0 && remainders[n] === 0) remainders[n] = computeRemainder(n);
  return remainders[n];
}

function computeRemainder(n: number): number {
  if (n >= SERIES_FROM) {
    const square = n * n;
    return Math.log(2 * Math.PI * n) / 2 + (1 / 12 - (1 / 360 - (1 / 1260 - 1 / 1680 / square) / square) / square) / n;
  }
  let ratio = 1;
  for (let k = 1; k <= n; k++) ratio *= k / n;
  return Math.log(ratio) + n;
}

/** As R rounds: halves go to the even neighbour. */
export function roundToEven(x: number): number {
  const rounded = Math.round(x);
  return rounded - x === 0.5 && rounded % 2 === 1 ? rounded - 1 : rounded;
}
