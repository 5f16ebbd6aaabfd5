// From the statistics of the fitted rows to their levels, fills and classes.

import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import type { FeatureOptions, MissingRule } from '../options.ts';
import { type FeatureRule, type GroupingRule, MISSING_LEVEL, PIPELINE_VERSION, type Pipeline } from '../pipeline.ts';
import { levelsInUse } from '../table/levels-in-use.ts';
import type { NamedTable } from '../table/named-table.ts';
import { hasClasses, withClasses } from './classes.ts';
import type { ColumnStatistics, NumberTotals } from './column-statistics.ts';
import type { ColumnUses, GroupingUse } from './column-uses.ts';
import { checkWidth, formulaRuleOf, leaveOut, setReferences } from './learn-terms.ts';
import { listCounts } from './warnings.ts';

/** Text with a label of its own for nearly every row is an id: first a warning, and from this many an error. */
const ID_SHARE = 0.9;
const ID_WARNING_LEVELS = 20;
const ID_ERROR_LEVELS = 1000;

/** The labels that the fitted rows have, in order. */
export function levelsSeen(input: NamedTable, statistics: ColumnStatistics, column: string): string[] {
  const counts = statistics.labels.get(column) as Float64Array;
  const all = input.levels(column) ?? [];
  const seen = levelsInUse(all, counts).filter((label) => label !== MISSING_LEVEL);
  return counts[0] > 0 || counts[all.indexOf(MISSING_LEVEL) + 1] > 0 ? [...seen, MISSING_LEVEL] : seen;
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

export interface LearntPipeline {
  pipeline: Pipeline;
  clusters?: GroupingRule[];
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
  for (const index of uses.skippedIndexes?.filter((name) => !uses.features.includes(name)) ?? []) {
    const wayOut = `to use it, name ${index} in ${option(uses.formula ? 'formula' : 'features')}`;
    warnings.push(`left out a first column that has no name and only labels the rows; ${wayOut}`);
  }
  const derived = new Set(uses.derivations.flatMap(({ names }) => names));
  const lacking: [string, number][] = [];
  const features = uses.features.map((name): FeatureRule => {
    const labels = input.levels(name);
    const order = uses.ordinal.get(name);
    if (labels && !order) {
      const levels = levelsSeen(input, statistics, name);
      if (!uses.categorical.has(name) && !derived.has(name))
        checkLevels(name, levels, statistics.fitted, input.name, warnings);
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
  const [absorbed, clusters] = [uses.absorbed, uses.clusters].map((groupings) => {
    const withLevels = (use: GroupingUse): GroupingRule => ({
      ...use,
      levels: levelsInUse(input.levels(use.column) ?? [], statistics.labels.get(use.column) as Float64Array),
    });
    return groupings.length > 0 ? groupings.map(withLevels) : undefined;
  });
  const pipeline: Pipeline = {
    version: PIPELINE_VERSION,
    features,
    missing,
    reference,
    ...(target && { target }),
    ...(weights !== undefined && { weights }),
    ...(offset && { offset }),
    ...(absorbed && { absorbed }),
  };
  setReferences(pipeline, options.referenceLevels ?? {});
  if (uses.formula) pipeline.formula = formulaRuleOf(pipeline, uses.formula);
  checkWidth(pipeline, maxTerms, input.name);
  return { pipeline, clusters, warnings, withMissing: new Set(lacking.map(([name]) => name)) };
}
