// One look at the target and the weights: their checks, and the parts of the deviance and the AIC that no
// coefficient changes.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { Design, DesignBlock } from '../../features/design.ts';
import { targetOf } from '../linear/errors-of-fit.ts';
import { mergeSpreads, NO_SPREAD, type Spread, spreadOf } from '../linear/spread.ts';
import { FAMILIES, roundToEven, stirlingRemainder, xLogX } from './family.ts';
import { countOnes, type FamilyName } from './family-kernel.ts';

interface Sums {
  /** Rows whose weight is above 0. Nothing else here counts the others. */
  rows: number;
  /** Σ w·(y·ln y + (1 − y)·ln(1 − y)) for binomial, Σ w·y·ln y for Poisson. */
  saturated: number;
  /** Binomial: Σ ln C(trials, successes). Poisson: the saturated log-likelihood. Gaussian: ½·Σ ln w. */
  logConstant: number;
  /** Rows whose count, successes or trials are not whole. */
  fractional: number;
  /** Rows whose target the family cannot have, and one of their values. */
  impossible: number;
  example: number;
  withOffset: number;
}

export interface TargetSurvey extends Sums {
  spread: Spread;
}

/** As in R, a count this close to a whole number is one. */
const WHOLE_ENOUGH = 1e-7;

/** `alsoSee` gets each block too, which spares it a pass of its own. */
export async function surveyTarget(
  comm: Communicator,
  design: Design,
  family: FamilyName,
  alsoSee?: (block: DesignBlock) => void,
): Promise<TargetSurvey> {
  const sums: Sums = { rows: 0, saturated: 0, logConstant: 0, fractional: 0, impossible: 0, example: 0, withOffset: 0 };
  let spread = NO_SPREAD;
  for (const block of design.blocks()) {
    const classes = family === 'binomial' && !block.weights ? spreadOfClasses(targetOf(block)) : undefined;
    if (classes) sums.rows += block.rows;
    else addRows(sums, block, family);
    if (block.offset) sums.withOffset += block.rows;
    spread = mergeSpreads(spread, classes ?? spreadOf(targetOf(block), block.weights));
    alsoSee?.(block);
  }
  return comm.allreduce({ ...sums, spread }, (a, b) => ({
    rows: a.rows + b.rows,
    saturated: a.saturated + b.saturated,
    logConstant: a.logConstant + b.logConstant,
    fractional: a.fractional + b.fractional,
    impossible: a.impossible + b.impossible,
    example: a.impossible > 0 ? a.example : b.example,
    withOffset: a.withOffset + b.withOffset,
    spread: mergeSpreads(a.spread, b.spread),
  }));
}

/** The common case, which adds nothing to the other sums: undefined unless every value is 0 or 1. */
function spreadOfClasses(target: Float64Array): Spread | undefined {
  const ones = countOnes(target);
  if (ones === undefined) return undefined;
  const mean = ones / target.length;
  return { weight: target.length, mean, squares: ones * (1 - mean) };
}

function addRows(sums: Sums, block: DesignBlock, family: FamilyName): void {
  const target = targetOf(block);
  const { least, most } = FAMILIES[family];
  for (let i = 0; i < block.rows; i++) {
    const y = target[i];
    const w = block.weights ? block.weights[i] : 1;
    if (w === 0) continue;
    sums.rows++;
    if (!(y >= least && y <= most)) {
      if (sums.impossible++ === 0) sums.example = y;
    } else if (family === 'binomial') {
      const [trials, successes] = [roundToEven(w), roundToEven(w * y)];
      if (Math.abs(trials - w) + Math.abs(successes - w * y) > WHOLE_ENOUGH) sums.fractional++;
      sums.saturated += w * (xLogX(y) + xLogX(1 - y));
      sums.logConstant += logFactorial(trials) - logFactorial(successes) - logFactorial(trials - successes);
    } else if (family === 'poisson') {
      if (Math.abs(Math.round(y) - y) > WHOLE_ENOUGH * Math.max(1, y)) sums.fractional++;
      sums.saturated += w * xLogX(y);
      sums.logConstant -= w * stirlingRemainder(Math.round(y));
    } else if (w !== 1) {
      sums.logConstant += Math.log(w) / 2;
    }
  }
}

function logFactorial(n: number): number {
  return n < 2 ? 0 : stirlingRemainder(n) + xLogX(n) - n;
}

export function checkRange({ impossible, example }: TargetSurvey, family: FamilyName, name: string): void {
  if (impossible === 0) return;
  throw new RankwiseError(
    'input',
    `${name} has the value ${example}, but the ${family} family needs ${FAMILIES[family].expects}; ` +
      'choose another --family, or a comparison as the target',
  );
}

/** Refuses a target that the family cannot fit. */
export function checkTarget(survey: TargetSurvey, family: FamilyName, name: string): void {
  const { rows, spread } = survey;
  const refusal = (reason: string): RankwiseError => new RankwiseError('input', reason);
  if (rows === 0) throw refusal('every row has weight 0, so there is nothing to fit');
  checkRange(survey, family, name);
  if (!Number.isFinite(spread.squares)) throw refusal(`${name} has values too large to square; rescale it`);
  if (family === 'binomial' && (spread.mean <= 0 || spread.mean >= 1)) {
    const value = spread.mean <= 0 ? 0 : 1;
    throw refusal(
      `${name} has only one class: it is ${value} in all ${rows} rows that are fitted, and a fit needs both`,
    );
  }
  if (family === 'poisson' && spread.mean === 0)
    throw refusal(`${name} is 0 in all ${rows} rows: there is no rate to fit`);
}
