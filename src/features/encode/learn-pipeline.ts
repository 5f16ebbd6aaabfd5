// From the statistics of the fitted rows to their levels, fills and classes.

import { sortLevels } from '../../data/schema/levels.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import type { FeatureOptions, MissingRule } from '../options.ts';
import { type FeatureRule, MISSING_LEVEL, PIPELINE_VERSION, type Pipeline } from '../pipeline.ts';
import type { NamedTable } from '../table/named-table.ts';
import { hasClasses, withClasses } from './classes.ts';
import type { ColumnStatistics, NumberTotals } from './column-statistics.ts';
import type { ColumnUses } from './column-uses.ts';
import { listCounts } from './warnings.ts';

/** Text with a label of its own for nearly every row is an id: first a warning, and from this many an error. */
const ID_SHARE = 0.9;
const ID_WARNING_LEVELS = 20;
const ID_ERROR_LEVELS = 1000;

function leaveOut(): string {
  return `leave it out with ${option('drop')} or ${option('features')}`;
}

/** The labels that the fitted rows have, in order. */
export function levelsSeen(input: NamedTable, statistics: ColumnStatistics, column: string): string[] {
  const counts = statistics.labels.get(column) as Float64Array;
  const all = input.levels(column) ?? [];
  const seen = all.filter((label, code) => counts[code + 1] > 0 && label !== MISSING_LEVEL);
  const hasMissing = counts[0] > 0 || counts[all.indexOf(MISSING_LEVEL) + 1] > 0;
  // With a stray label gone, the rest may all be numbers.
  return [...(seen.length < all.length ? sortLevels(seen) : seen), ...(hasMissing ? [MISSING_LEVEL] : [])];
}

function ordinalTotals(levels: readonly string[], order: readonly string[], counts: Float64Array): NumberTotals {
  const totals = { count: 0, sum: 0, min: 0, max: order.length };
  for (const [code, label] of levels.entries()) {
    totals.count += counts[code + 1];
    totals.sum += counts[code + 1] * order.indexOf(label);
  }
  return totals;
}

function fillOf(totals: NumberTotals | undefined, missing: MissingRule): { fill?: number } {
  if (totals === undefined || missing === 'drop' || missing === 'keep') return {};
  if (missing === 'zero' || totals.count === 0) return { fill: 0 };
  // Rounding must not take the mean of a constant column off that constant.
  return { fill: Math.min(Math.max(totals.sum / totals.count, totals.min), totals.max) };
}

function checkLevels(name: string, levels: readonly string[], rows: number, where: string, warnings: string[]): void {
  if (levels.length < ID_WARNING_LEVELS || levels.length < ID_SHARE * rows) return;
  const found = `${counted(levels.length, 'distinct label')} in ${counted(rows, 'row')}, such as ${shown(levels[0])}`;
  const fault = `${where}: column ${shown(name)} has ${found}, so it looks like an id; ${leaveOut()}`;
  if (levels.length >= ID_ERROR_LEVELS)
    throw new RankwiseError('limit', `${fault}, or insist with ${option('categorical')}`);
  warnings.push(fault);
}

function checkWidth({ features, reference }: Pipeline, maxTerms: number, where: string): void {
  const widths = features.map((rule) => (rule.kind === 'category' ? rule.levels.length - Number(reference) : 1));
  const terms = widths.reduce((sum, width) => sum + width, 0);
  if (terms <= maxTerms) return;
  const most = widths.reduce((a, b) => Math.max(a, b));
  const widest = `column ${shown(features[widths.indexOf(most)].name)} alone makes ${counted(most, 'term')}`;
  const wayOut =
    most > 1 ? `${widest}, so ${leaveOut()}` : `choose fewer with ${option('features')} or ${option('drop')}`;
  const excess = `the columns make ${counted(terms, 'term')}, and this method takes ${counted(maxTerms, 'term')} at most`;
  throw new RankwiseError('limit', `${where}: ${excess}; ${wayOut}`);
}

export interface LearntPipeline {
  pipeline: Pipeline;
  warnings: string[];
  /** The numeric and ordinal features that some fitted row lacks. */
  withMissing: Set<string>;
}

export function learnPipeline(
  input: NamedTable,
  uses: ColumnUses,
  statistics: ColumnStatistics,
  options: FeatureOptions,
): LearntPipeline {
  const { missing = 'mean', reference = false, maxTerms = Number.POSITIVE_INFINITY } = options;
  const warnings: string[] = [];
  const lacking: [string, number][] = [];
  const features = uses.features.map((name): FeatureRule => {
    const labels = input.levels(name);
    const order = uses.ordinal.get(name);
    if (labels && !order) {
      const levels = levelsSeen(input, statistics, name);
      if (!uses.categorical.has(name)) checkLevels(name, levels, statistics.fitted, input.name, warnings);
      if (reference && levels.length === 1) {
        warnings.push(`column ${shown(name)} is ${shown(levels[0])} in every fitted row, so it has no term`);
      }
      return { kind: 'category', name, levels };
    }
    const counts = statistics.labels.get(name);
    const totals = labels && order && counts ? ordinalTotals(labels, order, counts) : statistics.numbers.get(name);
    if (totals && totals.count < statistics.fitted) lacking.push([name, statistics.fitted - totals.count]);
    if (totals?.count === 0) warnings.push(`column ${shown(name)} has no value in any fitted row; ${leaveOut()}`);
    return { ...(order ? { kind: 'ordinal', levels: order } : { kind: 'number' }), name, ...fillOf(totals, missing) };
  });
  if (lacking.length > 0 && missing !== 'keep' && missing !== 'zero') {
    const cells = lacking.reduce((sum, [, count]) => sum + count, 0);
    warnings.push(
      `filled ${counted(cells, 'missing cell')} with the column's mean (${listCounts(lacking)}); see ${option('missing')}`,
    );
  }

  const { weights, offset } = uses;
  let { target } = uses;
  if (hasClasses(target)) target = withClasses(target, statistics.target, input, weights !== undefined);
  const pipeline: Pipeline = {
    version: PIPELINE_VERSION,
    features,
    missing,
    reference,
    ...(target && { target }),
    ...(weights !== undefined && { weights }),
    ...(offset && { offset }),
  };
  checkWidth(pipeline, maxTerms, input.name);
  return { pipeline, warnings, withMissing: new Set(lacking.map(([name]) => name)) };
}
