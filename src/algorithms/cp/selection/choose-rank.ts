// The two stages that a range of components adds to a fit, with their progress and checkpoints.
import type { Progress } from '../../fit-controls.ts';
import type { DistributedTensor } from '../distribute/local-blocks.ts';
import { FOLDS } from '../objective/fold.ts';
import { LOSSES } from '../objective/loss.ts';
import type { Problem } from '../objective/problem.ts';
import type { ProblemOptions } from '../objective/with-problem.ts';
import type { FullOptions } from '../options.ts';
import type { Factors } from '../schedule/factors.ts';
import type { CpCheckpoint } from '../starts/checkpoint.ts';
import type { SearchOptions } from '../starts/multistart.ts';
import { type CpCandidate, chooseComponents, lossesInFold } from './cross-validate.ts';
import { stabilityOf } from './stability.ts';

/** For fits of which a checkpoint keeps nothing. */
function aside(options: FullOptions, checkpoint: CpCheckpoint, phase: string): ProblemOptions & SearchOptions {
  const onProgress = (progress: Progress): void => options.onProgress?.({ ...progress, phase });
  return { ...options, onProgress, checkpoint: checkpoint.withoutSearch, tolerance: options.tolerance || 1e-6 };
}

export async function crossValidate(
  tensor: DistributedTensor,
  options: FullOptions,
  checkpoint: CpCheckpoint,
): Promise<{ components: number; cv: CpCandidate[] }> {
  const { folds } = checkpoint;
  while (folds.length < FOLDS) {
    const phase = `choosing the components, fold ${folds.length + 1} of ${FOLDS}`;
    folds.push(
      await lossesInFold(tensor, folds.length, {
        ...aside(options, checkpoint, phase),
        maxComponents: options.maxComponents as number,
      }),
    );
  }
  return chooseComponents(folds, options.components, LOSSES[options.loss].scale(tensor.totals));
}

export function measureStability(
  problem: Problem,
  point: Factors,
  options: FullOptions,
  checkpoint: CpCheckpoint,
): Promise<number[]> {
  return stabilityOf(problem, point, aside(options, checkpoint, 'measuring stability'));
}
