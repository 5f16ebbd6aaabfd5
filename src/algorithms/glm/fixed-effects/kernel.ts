import { lazyKernel } from '../../../linalg/memory/kernel.ts';

type Step =
  | 'packLane'
  | 'sumByLevel'
  | 'subtractEffects'
  | 'sumOtherEffects'
  | 'sumAllEffects'
  | 'combineLanes'
  | 'crossLanes'
  | 'copyLane'
  | 'markLevels'
  | 'keepLevels'
  | 'joinLevels'
  | 'joinForest';

/** kernels/glm/effects.ts says what each does. */
export const effectKernels = lazyKernel<Record<Step, (...args: number[]) => number>>('glm/effects');

/** A panel holds this many numbers for each level. */
export const LANES = 4;
