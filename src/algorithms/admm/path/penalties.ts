// The penalties that a fit tries.
import { type AdmmOptions, hasAutomaticPath } from '../options.ts';
import type { Penalty } from '../problem/problem.ts';

const STEPS_PER_DECADE = 6;
const DEFAULT_LENGTH = 100;
/** A path with no l1 starts where that of this share would, as glmnet's does. */
const MIN_L1_RATIO = 1e-3;

export interface PathPenalty extends Penalty {
  l1Ratio?: number;
}

function descending(values: number | readonly number[]): number[] {
  return [...new Set([values].flat())].sort((a, b) => b - a);
}

/** From the l1 at which every weight is zero. Values are rounded, so that the number of ranks does not change them. */
function automaticPath(largest: number, isTall: boolean, { pathLength, pathRatio }: AdmmOptions): number[] {
  if (!(largest > 0)) return [0];
  if (pathLength === undefined && pathRatio === undefined) {
    // Three digits are easy to type. They may be half a percent short, and the first value must not be.
    const length = (isTall ? 4 : 3) * STEPS_PER_DECADE + 1;
    return Array.from({ length }, (_, step) =>
      Number((1.005 * largest * 10 ** (-step / STEPS_PER_DECADE)).toPrecision(3)),
    );
  }
  const [length, ratio] = [pathLength ?? DEFAULT_LENGTH, pathRatio ?? (isTall ? 1e-4 : 1e-2)];
  const first = Number((largest * (1 + 1e-8)).toPrecision(9));
  return Array.from({ length }, (_, step) => first * ratio ** (step / (length - 1)));
}

/** Runs of penalties that fall, each solved from the one before. `largest` is used only for an automatic path. */
export function pathsOf(options: AdmmOptions, largest: number, isTall: boolean): PathPenalty[][] {
  const { l1 = 0, l2 = 0, l1Ratio } = options;
  const values = l1 === 'auto' || hasAutomaticPath(options) ? automaticPath(largest, isTall, options) : descending(l1);
  const paths =
    l1Ratio === undefined
      ? descending(l2).map((l2) => values.map((l1) => ({ l1, l2 })))
      : descending(l1Ratio).map((l1Ratio) =>
          values.map((value) => ({
            l1: l1Ratio > 0 ? value : 0,
            l2: (value * (1 - l1Ratio)) / (l1Ratio || MIN_L1_RATIO),
            l1Ratio,
          })),
        );
  return values.length === 1 && l1Ratio === undefined ? [paths.flat()] : paths;
}
