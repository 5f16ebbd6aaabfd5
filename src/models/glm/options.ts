import type { FamilyName } from '../../algorithms/glm/families/table.ts';
import type { LinkName } from '../../algorithms/glm/links/table.ts';
import { checkOptions, type GlmInferenceOptions } from '../../algorithms/glm/options.ts';
import { refuse } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { readTableOptions, requireTarget, type TableColumnOptions } from '../table-options.ts';
import type { GlmSettings } from './outcome.ts';

export interface GlmModelOptions extends TableColumnOptions, GlmInferenceOptions {
  /** By default `binomial`. */
  family?: FamilyName;
  /** By default the family's. */
  link?: LinkName;
  /** The prior weights: a column, or an expression. */
  weights?: string;
  /** A column, or an expression such as `log(years)`. */
  offset?: string;
  /** One or two columns to cluster the standard errors by. */
  cluster?: string | string[];
}

export function readOptions(options: GlmModelOptions): GlmSettings {
  const table = readTableOptions(options);
  if (table.foldColumn !== undefined) {
    refuse(`glm has no folds; use ${option('holdout')} or ${option('test')} in place of ${option('foldColumn')}`);
  }
  const { family = 'binomial', link, power, confidence = 0.95, robust, anova, exponentiate, weights, offset } = options;
  if (typeof family !== 'string' || typeof link === 'object') {
    refuse('a family or link of your own cannot be saved; pass it to fitGlm, with a design from loadDesign');
  }
  const cluster = options.cluster === undefined ? undefined : [...new Set([options.cluster].flat())];
  if (cluster?.some((name) => typeof name !== 'string' || name === ''))
    refuse(`${option('cluster')} takes names of columns`);
  const fit = { family, link, power, confidence, robust, anova, exponentiate };
  checkOptions(fit, cluster?.length);
  return { table, target: requireTarget(table, 'glm'), weights, offset, cluster, fit };
}
