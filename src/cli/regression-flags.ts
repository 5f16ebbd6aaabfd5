import { RankwiseError } from '../errors.ts';
import type { TableFlags } from './table-design.ts';

export function requireTarget({ target }: TableFlags, method: string): string {
  if (target !== undefined) return target;
  throw new RankwiseError('usage', `${method} needs --target, to name the column to predict`);
}
