// A fit to a sample is a start within about √(p/n) of the answer. Its information is as close to that of all the
// rows, so the first passes over them can borrow it and sum just the score, at O(p) a row in place of O(p²).
import type { Design } from '../../../features/design.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import { RowSampler } from '../../linear/row-sample.ts';
import type { Iteration, Solver } from './iteration.ts';
import type { Step } from './steps.ts';

const MAX_ROWS = 2 ** 17;
const MAX_BYTES = 16 * 2 ** 20;
const MIN_ROWS_PER_TERM = 50;
/** A sample larger than this share of the rows saves nothing. */
const MAX_SHARE = 1 / 4;
const RUN_LENGTH = 32;
const SAMPLE_PURPOSE = 0x676c6d;

const MAX_ITERATIONS = 12;
const TOLERANCE = 3e-3;
/** A coefficient whose standard error moves the predictor by more than this is not known from the sample. */
const MAX_UNCERTAINTY = 0.5;

/** For a sample to start from, or undefined if the rows are too few to gain by one. */
export function samplerFor(design: Design, seed: number): RowSampler | undefined {
  const rowBytes = 8 * (design.numeric.length + 1) + 4 * design.categorical.length;
  const rows = Math.min(MAX_ROWS, MAX_BYTES / rowBytes);
  if (rows > MAX_SHARE * design.rows || rows < MIN_ROWS_PER_TERM * design.terms.length) return undefined;
  return new RowSampler(design, { rows, seed: deriveSeed(seed, SAMPLE_PURPOSE), runLength: RUN_LENGTH });
}

/** The first step over all rows. `sample` is in the basis of `whole`, whose information is left as the sample's. */
export async function startFromSample(
  { comm, irwls }: Solver,
  sample: Design,
  whole: Iteration,
  cold: Step,
): Promise<Step> {
  const { problem, rules, equations } = whole;
  const share = sample.rows / problem.design.rows;
  const baseline = rules.baseline && { ...rules.baseline, deviance: share * rules.baseline.deviance };
  const step = await irwls(comm, cold, {
    problem: { ...problem, design: sample },
    equations,
    rules: { ...rules, baseline, tolerance: TOLERANCE, maxIterations: MAX_ITERATIONS },
  });
  if (step.status === 'invalid') return cold;
  const unknown = await comm.bcast(comm.rank === 0 ? poorlyKnown(whole, step, sample.rows) : undefined);
  const coefficients = step.coefficients?.map((value, i) => value + (step.change?.[i] ?? 0));
  if (step.status === 'converged' && unknown.length === 0) {
    equations.information.scale(1 / share);
    return { ...cold, coefficients, needsInformation: false, staleness: Number.POSITIVE_INFINITY };
  }
  // A rare level may have one class in the sample. It starts from 0, but the start is useless if another term is unknown.
  const width = 1 + problem.design.terms.length;
  const essential = new Set([0, ...problem.design.numeric.map(({ term }) => 1 + term)]);
  if (unknown.length === 0 || unknown.some((index) => essential.has(index % width))) return cold;
  const unknownLevels = new Set(unknown);
  return { ...cold, coefficients: coefficients?.map((value, index) => (unknownLevels.has(index) ? 0 : value)) };
}

function poorlyKnown({ equations, rules }: Iteration, { deviance = 0, collapsed = [] }: Step, rows: number): number[] {
  const { scales, predictorScale } = rules;
  const dispersion = Math.max(rules.unit, deviance / rows);
  return withScratch((space) => {
    const inverse = equations.information.inverse(space);
    const errorOf = (i: number): number => (Math.sqrt(dispersion * inverse.get(i, i)) * scales[i]) / predictorScale;
    return [...[...scales.keys()].filter((i) => errorOf(i) > MAX_UNCERTAINTY), ...collapsed];
  });
}
