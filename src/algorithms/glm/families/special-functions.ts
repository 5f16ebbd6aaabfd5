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

/** ln Γ(x + 1) − (x·ln x − x). For a whole x it is minus the log-probability of x under a Poisson law of mean x. */
export function stirlingRemainder(x: number): number {
  if (x !== (x & (remainders.length - 1))) return computeRemainder(x);
  if (x > 0 && remainders[x] === 0) remainders[x] = computeRemainder(x);
  return remainders[x];
}

function computeRemainder(x: number): number {
  const far = x + Math.max(0, Math.ceil(SERIES_FROM - x));
  const square = far * far;
  let remainder =
    Math.log(2 * Math.PI * far) / 2 + (1 / 12 - (1 / 360 - (1 / 1260 - 1 / 1680 / square) / square) / square) / far;
  // Γ(z + 2) = (z + 1)·Γ(z + 1) takes it back down to x.
  for (let k = 0; x + k < far - 0.5; k++) remainder += (x + k) * Math.log1p(1 / (x + k)) - 1;
  return remainder;
}

/** As R rounds: halves go to the even neighbour. */
export function roundToEven(x: number): number {
  const rounded = Math.round(x);
  return rounded - x === 0.5 && rounded % 2 === 1 ? rounded - 1 : rounded;
}
