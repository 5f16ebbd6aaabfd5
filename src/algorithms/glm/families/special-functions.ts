// The functions that the families' likelihoods are made of.

/** x·ln(x/y), which tends to 0 with x. */
export function xLogRatio(x: number, y: number): number {
  return x > 0 ? x * Math.log(x / y) : 0;
}

/** As in R, a count this close to a whole number is one. */
export function isWhole(x: number): boolean {
  return Math.abs(Math.round(x) - x) <= 1e-7 * Math.max(1, x);
}

export function logFactorial(n: number): number {
  return stirlingRemainder(n) + xLogRatio(n, Math.E);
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
