import type { PcaSolver } from '../options.ts';
import { SMALL_ORDER } from './covariance.ts';
import type { Problem } from './problem.ts';

/** Past this order a square matrix is too large to be worth forming unasked. */
const MAX_AUTO_ORDER = 4000;

/** The solver that was asked for, or else the quickest for the data's shape. */
export function chooseSolver(
  { partition, moments, components, isDense }: Problem,
  asked: PcaSolver | 'auto',
): PcaSolver {
  if (asked !== 'auto') return asked;

  const order = Math.min(moments.rows, partition.columns);
  const direct = order === partition.columns ? 'covariance' : 'gram';
  if (order <= SMALL_ORDER) return direct;
  if (order > MAX_AUTO_ORDER) return 'krylov';
  // Krylov multiplies each entry by about this many vectors, twice. A dense direct solver multiplies it by `order`
  // others, at twice the rate, and its decomposition is cheap only beside a far longer other side.
  const vectors = 4 * components + 64;
  const isLong = Math.max(moments.rows, partition.columns) >= 4 * order;
  return vectors > order / 2 || (isDense && isLong && order < 8 * vectors) ? direct : 'krylov';
}
