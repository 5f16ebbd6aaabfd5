// What differs between the families, outside the inner loops of kernels/families.ts. Each has its canonical link.
import gammaln from '@stdlib/math-base-special-gammaln';
import type { FamilyName } from '../../linalg/families.ts';

export interface Family {
  /** The inverse of the link. */
  mean(eta: number): number;
  /** The link of the mean at which a row starts, as in R. */
  start(y: number, weight: number): number;
  least: number;
  most: number;
  /** What a target must be, for messages. */
  expects: string;
}

export const FAMILIES: Readonly<Record<FamilyName, Family>> = {
  binomial: {
    mean: (eta) => 1 / (1 + Math.exp(-eta)),
    start: (y, weight) => Math.log((weight * y + 0.5) / (weight * (1 - y) + 0.5)),
    least: 0,
    most: 1,
    expects: '0, 1 or a proportion',
  },
  poisson: {
    mean: Math.exp,
    start: (y) => Math.log(y + 0.1),
    least: 0,
    most: Number.POSITIVE_INFINITY,
    expects: 'a count, 0 or more',
  },
  gaussian: {
    mean: (eta) => eta,
    start: (y) => y,
    least: Number.NEGATIVE_INFINITY,
    most: Number.POSITIVE_INFINITY,
    expects: 'a number',
  },
};

/** x·ln x, which tends to 0 with x. */
export function xLogX(x: number): number {
  return x > 0 ? x * Math.log(x) : 0;
}

/** Stirling's remainders of small counts, as they are met. */
const remainders = new Float64Array(4096);

/** ln n! − (n·ln n − n). It is also minus the log-probability of n under a Poisson law of mean n. */
export function stirlingRemainder(n: number): number {
  if (n >= remainders.length) return Math.log(2 * Math.PI * n) / 2 + 1 / (12 * n);
  if (n > 0 && remainders[n] === 0) remainders[n] = gammaln(n + 1) - xLogX(n) + n;
  return remainders[n];
}

/** As R rounds: halves go to the even neighbour. */
export function roundToEven(x: number): number {
  const rounded = Math.round(x);
  return rounded - x === 0.5 && rounded % 2 === 1 ? rounded - 1 : rounded;
}
