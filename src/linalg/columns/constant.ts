/** Some hundreds of units in the last place, which covers sums of a few numbers and text of 15 digits. */
const ROUNDING = 1e-13;

/**
 * Whether a column with these least and greatest values is constant, or constant but for rounding, as one of 0.3
 * and 0.1 + 0.2 is. Standardising such a column would turn the rounding into a feature.
 */
export function isConstantRange(min: number, max: number): boolean {
  return !(max - min > ROUNDING * Math.max(Math.abs(min), Math.abs(max)));
}
