import type { FamilyName } from '../../algorithms/glm/families/table.ts';
import { checkOptions, familyAndLinkOf } from '../../algorithms/glm/options.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { readTableOptions, requireTarget, type TableColumnOptions } from '../table-options.ts';
import type { GlmSettings } from './outcome.ts';

export interface GlmModelOptions extends TableColumnOptions {
  /** By default `binomial`. */
  family?: FamilyName;
  /** The column of prior weights. */
  weights?: string;
  /** A column, or `log(COLUMN)`. */
  offset?: string;
  /** The level of the terms' intervals. By default 0.95. */
  confidence?: number;
}

export function readOptions(options: GlmModelOptions): GlmSettings {
  const table = readTableOptions(options);
  if (table.foldColumn !== undefined) {
    const instead = `${option('holdout')} or ${option('test')} in place of ${option('foldColumn')}`;
    throw new RankwiseError('usage', `glm has no folds; use ${instead}`);
  }
  const { family = 'binomial', weights, offset, confidence = 0.95 } = options;
  checkOptions({ confidence });
  familyAndLinkOf({ family: String(family) as FamilyName });
  return { table, target: requireTarget(table, 'glm'), family, weights, offset, confidence };
}
