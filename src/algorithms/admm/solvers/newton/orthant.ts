// The vector operations of the methods that work within an orthant; kernels/admm/orthant.ts says what they do.
import { withScratch } from '../../../../linalg/dense/vectors.ts';
import { lazyKernel } from '../../../../linalg/memory/kernel.ts';

type Step =
  'bind' | 'chooseOrthant' | 'advance' | 'redirect' | 'project' | 'addPenaltyChange' | 'restrict' | 'precondition';
type Steps = Record<Step, (...args: number[]) => number>;
const kernel = lazyKernel<Steps>('admm/orthant');

const VECTORS = ['x', 'gradient', 'l1', 'l2', 'lower', 'inverse', 'signs', 'direction', 'scaled'] as const;

/** Sets the kernel to work on these heap vectors. That holds until the next call, and so not across an `await`. */
export function orthantSteps(vectors: Record<(typeof VECTORS)[number], Float64Array>): Steps {
  const addresses = Uint32Array.from(VECTORS, (name) => vectors[name].byteOffset);
  withScratch((space) => kernel().bind(vectors.x.length, space.copy(addresses).byteOffset));
  return kernel();
}
