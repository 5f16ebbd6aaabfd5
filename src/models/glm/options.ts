import { RankwiseError } from '../../errors.ts';
import { readTableOptions, requireTarget } from '../table-options.ts';
import type { GlmSettings } from './outcome.ts';

// biome-ignore lint/suspicious/noExplicitAny: TODO the typed options
export type GlmModelOptions = Record<string, any>;

export function readOptions(flags: GlmModelOptions): GlmSettings {
  const table = readTableOptions(flags);
  if (table.foldColumn !== undefined) {
    throw new RankwiseError('usage', 'glm has no folds; use --holdout or --test in place of --fold-column');
  }
  const { family, weights, offset, confidence } = flags;
  return { table, target: requireTarget(table, 'glm'), family, weights, offset, confidence };
}
