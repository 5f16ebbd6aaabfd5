// Chooses the number of components by five-fold cross-validation over the cells.
//
// In each fold the fit with one component more starts from the last one, with the new component where that fits worst.
import { deriveSeed } from '../../../linalg/random.ts';
import type { DistributedTensor } from '../distribute/local-blocks.ts';
import { FOLDS, type FoldChoice, withEntriesOf } from '../objective/fold.ts';
import type { Problem } from '../objective/problem.ts';
import { type ProblemOptions, withProblem } from '../objective/with-problem.ts';
import type { Factors } from '../schedule/factors.ts';
import { defaultSolver } from '../solvers/choose.ts';
import { Multistart, type SearchOptions } from '../starts/multistart.ts';
import { reseed } from '../starts/reseed.ts';
import { beginRuns, newRunArrays, type Run } from '../starts/run.ts';
import { compareStarts } from '../starts/search.ts';

/** Sets the folds' draws apart from those of the starts and the sample. */
const PURPOSE = 2 ** 31 + 2;
/** A held-out cell's mean counts as at least this share of the mean over all cells, so that no single cell decides. */
const MIN_MEAN_SHARE = 0.01;
/** Losses that differ by less than this share of the loss's scale are equal. */
const NEGLIGIBLE = 1e-7;

/** One number of components. */
export interface CpCandidate {
  components: number;
  /** On the held-out cells, summed over the folds. */
  loss: number;
  /** Of its difference from the least loss, over the folds. */
  standardError: number;
}

export interface Validation extends ProblemOptions, SearchOptions {
  maxComponents: number;
}

/** This rank's rows of a point, which outlive its problem. */
interface KeptPoint {
  width: number;
  components: number;
  rows: Float64Array[];
}

function restorePoint({ factors }: Problem, { width, components, rows }: KeptPoint): Factors {
  const point = factors.allocate();
  for (const [mode, values] of rows.entries()) {
    for (let i = 0; i * width < values.length; i++) {
      for (let r = 0; r < components; r++) point[mode][i * factors.width + r] = values[i * width + r];
    }
  }
  return point;
}

async function fitNext(problem: Problem, last: KeptPoint | undefined, options: SearchOptions): Promise<KeptPoint> {
  const { factors } = problem;
  const { width, components } = factors;
  const solver = defaultSolver(problem);
  let run: Run;
  if (last) {
    const arrays = newRunArrays(factors);
    const unused = { from: components - 1, into: 0, cost: 0 };
    await reseed(problem, restorePoint(problem, last), arrays.best, unused, 0, deriveSeed(options.seed, components));
    const search = new Multistart(problem, solver, { ...options, starts: 0 });
    [search.leader] = await beginRuns(problem, solver, 0, [arrays]);
    run = await search.reseed({ cheap: 1, costly: 0 });
  } else run = (await compareStarts(problem, solver, options)).leader as Run;
  await factors.normalise(run.best, true);
  return { width, components, rows: run.best.map((_, mode) => factors.owned(run.best, mode).slice()) };
}

/** The held-out loss of each number of components in one fold. */
export async function lossesInFold(tensor: DistributedTensor, fold: number, options: Validation): Promise<number[]> {
  const choice = (inside: boolean): FoldChoice => ({ seed: deriveSeed(options.seed, PURPOSE), fold, inside });
  const { totals, listed, layout } = tensor;
  const minMean = (MIN_MEAN_SHARE * totals.mass) / (listed ? totals.nonzeros : layout.shape.reduce((a, b) => a * b));
  const regularisers = options.regularisers?.filter((regulariser) => 'penalty' in regulariser);
  return withEntriesOf(tensor, choice(false), (training) =>
    withEntriesOf(tensor, choice(true), async (heldOut) => {
      const losses: number[] = [];
      let point: KeptPoint | undefined;
      for (let components = options.components; components <= options.maxComponents; components++) {
        if (training.totals.nonzeros === 0) losses.push(0);
        else {
          const last = point;
          const fitting = { ...options, components, regularisers, cells: choice(false) };
          const fitted = await withProblem(training, fitting, (problem) => fitNext(problem, last, options));
          const scoring = { ...fitting, regularisers: [], cells: choice(true) };
          const scored = await withProblem(heldOut, scoring, (problem) =>
            problem.evaluate(restorePoint(problem, fitted), { minMean }),
          );
          losses.push(scored.loss);
          point = fitted;
        }
      }
      return losses;
    }),
  );
}

/** From each fold's losses: the curve, and the fewest components whose loss is within a standard error of the least. */
export function chooseComponents(
  folds: readonly number[][],
  first: number,
  lossScale: number,
): { components: number; cv: CpCandidate[] } {
  const totals = folds[0].map((_, place) => folds.reduce((sum, losses) => sum + losses[place], 0));
  const best = totals.indexOf(Math.min(...totals));
  const cv = totals.map((loss, place): CpCandidate => {
    const mean = (loss - totals[best]) / FOLDS;
    const squares = folds.reduce((sum, losses) => sum + (losses[place] - losses[best] - mean) ** 2, 0);
    return { components: first + place, loss, standardError: Math.sqrt((FOLDS * squares) / (FOLDS - 1)) };
  });
  const place = cv.findIndex(
    ({ loss, standardError }) => loss - totals[best] <= standardError + NEGLIGIBLE * lossScale,
  );
  return { components: first + place, cv };
}
