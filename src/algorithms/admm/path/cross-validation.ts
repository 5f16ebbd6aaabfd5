// Scores each fold's rows under the model that was fitted without them, and chooses a penalty by those scores.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { gather, positionsBeyond, sumOf, withScratch } from '../../../linalg/dense/vectors.ts';
import { option } from '../../../option-names.ts';
import { scoreClassifier } from '../../metrics/classifier.ts';
import { softmax } from '../losses/multinomial.ts';
import { SUM, SUMS } from '../losses/row-loss.ts';
import { partsOf } from '../matrix/fit-matrix.ts';
import type { AdmmOptions } from '../options.ts';
import { sum } from '../problem/problem.ts';
import { problemNumber, type Task } from '../problem/task.ts';
import { type Iterate, rowLossOf } from '../solvers/iterate.ts';
import type { FoldScore, Solution } from '../solvers/solution.ts';

/** How the fitted rows fare when each is scored by the model that was fitted without its fold. */
export interface HeldOutLoss {
  /** Their weighted mean loss. */
  loss: number;
  /** From how much the folds differ. */
  standardError: number;
  /** If the folds are judged by it: the weighted mean of their AUCs, each a mean over the classes if there are many. */
  auc?: number;
  aucStandardError?: number;
}

function meanOfKnown(values: (number | null | undefined)[]): number | null {
  const known = values.filter((value) => typeof value === 'number');
  return known.length > 0 ? sum(known) / known.length : null;
}

async function aucOf(comm: Communicator, y: Float64Array, scores: Float64Array[]): Promise<number | null> {
  if (scores.length > 1) softmax(scores);
  const aucs: (number | null)[] = [];
  for (const [output, own] of scores.entries()) {
    const labels = y.map((label) => Number(scores.length > 1 ? label === output : label > 0));
    aucs.push((await scoreClassifier(comm, { scores: own, labels }, { probabilities: false })).auc);
  }
  return meanOfKnown(aucs);
}

/** For a problem that leaves a fold out, a collective function that scores the fold at the iterate's present x. */
export function foldScorer(
  comm: Communicator,
  iterate: Iterate,
  wantsAuc: boolean,
): (() => Promise<FoldScore>) | undefined {
  const { problem } = iterate;
  if (!problem.heldOut) return undefined;
  const held = positionsBeyond(problem.heldOut, 0);
  const [y, weights, loss] = [gather(problem.y, held), gather(problem.heldOut, held), rowLossOf(problem)];
  return async () => {
    const byOutput = partsOf(iterate.rows.scores, problem.outputs).map((all) => gather(all, held));
    const ownLoss = withScratch((space) => {
      const [scores, slopes, curvatures] = [0, 1, 2].map(() =>
        space.allocate(Float64Array, problem.outputs * y.length),
      );
      const sums = space.allocate(Float64Array, SUMS);
      for (const [output, own] of byOutput.entries()) scores.set(own, output * y.length);
      loss.evaluate({ y: space.copy(y), weights: space.copy(weights), scores, slopes, curvatures }, 0, y.length, sums);
      return sums[SUM.loss];
    });
    const [total, weight] = await comm.allreduce([ownLoss, sumOf(weights)], 'sum');
    return { loss: total, weight, ...(wantsAuc && { auc: await aucOf(comm, y, byOutput) }) };
  };
}

/** The weighted mean of the folds' values, and its standard error. */
function pool(folds: { value: number; weight: number }[]): [mean: number, standardError: number] {
  const total = sum(folds.map(({ weight }) => weight));
  const mean = sum(folds.map(({ value, weight }) => weight * value)) / total;
  const variance = sum(folds.map(({ value, weight }) => weight * (value - mean) ** 2)) / total;
  return [mean, Math.sqrt(variance / (folds.length - 1))];
}

/** With several parts, a row's loss is the sum of theirs. */
export function heldOutAt(task: Task, solutions: Solution[][], step: number): HeldOutLoss {
  const folds = Array.from({ length: task.folds }, (_, fold) =>
    Array.from(
      { length: task.parts },
      (_, part) => solutions[problemNumber(task, part, fold)][step].heldOut as FoldScore,
    ),
  );
  const [loss, standardError] = pool(
    folds.map((parts) => ({ value: sum(parts.map(({ loss }) => loss)) / parts[0].weight, weight: parts[0].weight })),
  );
  if (folds[0][0].auc === undefined) return { loss, standardError };
  const ranked = folds.flatMap((parts) => {
    const value = meanOfKnown(parts.map(({ auc }) => auc));
    return value === null ? [] : [{ value, weight: parts[0].weight }];
  });
  if (ranked.length < 2) {
    throw new RankwiseError(
      'input',
      `${option('score', 'auc')} needs both classes in at least two folds; use fewer folds`,
    );
  }
  const [auc, aucStandardError] = pool(ranked);
  return { loss, standardError, auc, aucStandardError };
}

/** The best step, and the one that is chosen. `firstOfPath` gives the step at which a step's own path starts. */
export function chooseStep(
  heldOut: HeldOutLoss[],
  firstOfPath: (step: number) => number,
  { select }: AdmmOptions,
): { best: number; chosen: number } {
  const costs = heldOut.map(({ loss, auc }) => (auc === undefined ? loss : -auc));
  // Scores that differ by rounding count as equal, so that the number of ranks does not decide between them.
  const least = costs.reduce((lowest, cost) => Math.min(lowest, cost));
  const best = Math.max(
    0,
    costs.findIndex((cost) => cost <= least + 1e-10 * Math.abs(least)),
  );
  const limit = costs[best] + (heldOut[best].aucStandardError ?? heldOut[best].standardError);
  const within = costs.findIndex((cost, step) => step >= firstOfPath(best) && cost <= limit);
  return { best, chosen: select === '1se' && within >= 0 ? within : best };
}
