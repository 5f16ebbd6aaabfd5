// A fit to a sample is a start within about √(p/n) of the answer. Its information is as close to that of all the
// rows, so the first passes over them can borrow it and sum just the score, at O(p) a row in place of O(p²).
import type { Communicator } from '../../../communicator.ts';
import type { Design } from '../../../features/design.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import { RowSampler } from '../../linear/row-sample.ts';
import type { Information, Irwls, Iteration } from '../equations/information.ts';
import { COLD_START, type Step } from './steps.ts';

const MAX_ROWS = 2 ** 17;
const MAX_BYTES = 16 * 2 ** 20;
const MIN_ROWS_PER_TERM = 50;
/** A sample larger than this share of the rows saves nothing. */
const MAX_SHARE = 1 / 4;
const RUN_LENGTH = 32;
const SAMPLE_PURPOSE = 0x676c6d;

const MAX_ITERATIONS = 12;
const TOLERANCE = 1e-2;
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
  comm: Communicator,
  irwls: Irwls,
  sample: Design,
  whole: Iteration,
): Promise<Step> {
  const { problem, rules, information } = whole;
  const share = sample.rows / problem.design.rows;
  const baseline = rules.baseline && { ...rules.baseline, deviance: share * rules.baseline.deviance };
  const step = await irwls(comm, COLD_START, {
    problem: { ...problem, design: sample },
    information,
    rules: { ...rules, baseline, tolerance: TOLERANCE, ignoreCollapse: true },
    maxIterations: MAX_ITERATIONS,
  });
  const unknown = await comm.bcast(comm.rank === 0 ? poorlyKnown(information, whole) : undefined);
  const { coefficients } = step;
  if (step.status === 'converged' && unknown.length === 0) {
    information.scale(1 / share);
    return { ...COLD_START, coefficients, needsInformation: false };
  }
  // A rare level may have one class in the sample. It starts from 0, but the start is useless if another term is unknown.
  const essential = new Set([0, ...problem.design.numeric.map(({ term }) => 1 + term)]);
  if (unknown.length === 0 || unknown.some((index) => essential.has(index))) return COLD_START;
  const unknownLevels = new Set(unknown);
  return { ...COLD_START, coefficients: coefficients?.map((value, index) => (unknownLevels.has(index) ? 0 : value)) };
}

function poorlyKnown(information: Information, { rules: { scales, unit } }: Iteration): number[] {
  const space = new Workspace();
  const covariance = information.inverse(space);
  const vague = [...scales.keys()].filter((i) => Math.sqrt(unit * covariance.get(i, i)) * scales[i] > MAX_UNCERTAINTY);
  space.release();
  return [...vague, ...information.collapsed];
}
