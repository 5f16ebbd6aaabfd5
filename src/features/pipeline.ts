// All that was learnt from the fitted rows about how columns become terms. It is plain JSON, and saved with a model.
import { RankwiseError } from '../errors.ts';
import type { DesignLayout, Grouping } from './design.ts';
import type { DerivedRules } from './formula/derive/derivation.ts';
import {
  type FormulaRule,
  MAX_FORMULA_COLUMNS,
  type TermColumns,
  termColumnsOf,
  termWidths,
  type Variable,
} from './formula/terms/term-columns.ts';
import type { MissingRule, TargetKind } from './options.ts';

/**
 * Version 2 added formulas and computed columns. It also reads files by their declared types and units, and takes 1.0
 * in one file for 1 in another; a pipeline of version 1 still reads them as it did.
 */
export const PIPELINE_VERSION = 2;
export const MISSING_LEVEL = '(missing)';

/** `fill` stands in for a missing cell. It is absent where such rows are dropped or such cells are kept. */
export type FeatureRule =
  | { kind: 'number'; name: string; fill?: number }
  | { kind: 'ordinal'; name: string; levels: string[]; fill?: number }
  | { kind: 'category'; name: string; levels: string[]; reference?: true };

export type Operator = '>=' | '<=' | '==' | '!=' | '>' | '<';

export interface TargetRule {
  /** As it was written, such as `arr_delay>=15`. */
  name: string;
  column: string;
  kind: TargetKind;
  /** The target is 1 where this holds. */
  comparison?: { operator: Operator; value: string };
  /** The column's labels in order, if it is ordinal. */
  order?: string[];
  /** The column's values that became 0, 1 and so on. */
  classes?: string[] | number[];
  /** For cbind(successes, failures): the column of failures. `column` then holds the successes. */
  failures?: string;
}

export interface OffsetRule {
  column: string;
  log: boolean;
}

export interface JoinRule {
  files: string[];
  on: { left: string; right: string }[];
  allowRepeats: boolean;
  /** The columns that come from the right table: their names after the join, and there. */
  columns: { name: string; right: string }[];
}

export interface GroupingRule extends Grouping {
  column: string;
}

/** How a table's columns become a design. A column that it names is the table's own, or one that is `derived`. */
export interface Pipeline {
  version: number;
  features: FeatureRule[];
  missing: MissingRule;
  /** Whether each category's first level has no term. */
  reference: boolean;
  target?: TargetRule;
  weights?: string;
  offset?: OffsetRule;
  join?: JoinRule;
  derived?: DerivedRules;
  /** How the features are multiplied into terms. Without it, each makes its own. */
  formula?: FormulaRule;
  absorbed?: GroupingRule[];
}

/** Whether a feature is a factor whose first level is its reference. */
export function hasReference({ reference }: Pipeline, rule: FeatureRule): boolean {
  return rule.kind === 'category' && (reference || rule.reference === true);
}

export function variablesOf({ features }: Pipeline): Variable[] {
  return features.map((rule) => ({
    name: rule.name,
    factorLevels: rule.kind === 'category' ? rule.levels : undefined,
  }));
}

/** Several steps ask for the same columns, of which there may be very many. */
const madeColumns = new WeakMap<Pipeline, TermColumns>();

/** The columns that its formula makes, if it has one. */
export function termColumns(pipeline: Pipeline): TermColumns | undefined {
  if (pipeline.formula && !madeColumns.has(pipeline))
    madeColumns.set(pipeline, termColumnsOf(pipeline.formula, variablesOf(pipeline)));
  return madeColumns.get(pipeline);
}

/** The pipeline of a model that was fitted to arrays: it takes these columns, or so many from x1 on, as numbers. */
export function pipelineOfColumns(columns: readonly string[] | number): Pipeline {
  const names = typeof columns === 'number' ? Array.from({ length: columns }, (_, j) => `x${j + 1}`) : columns;
  const features = names.map((name): FeatureRule => ({ kind: 'number', name }));
  return { version: PIPELINE_VERSION, features, missing: 'drop', reference: false };
}

/** The terms that a pipeline makes. */
export function layoutOf(pipeline: Pipeline): DesignLayout {
  const ofFormula = termColumns(pipeline);
  if (ofFormula) return ofFormula.layout;
  const layout: DesignLayout = { terms: [], numeric: [], categorical: [] };
  for (const feature of pipeline.features) {
    const { name } = feature;
    if (feature.kind === 'category') {
      const reference = hasReference(pipeline, feature);
      const levels = feature.levels.slice(reference ? 1 : 0);
      const setAside = reference ? { reference: feature.levels[0] } : {};
      layout.categorical.push({ name, firstTerm: layout.terms.length, levels, ...setAside });
      for (const level of levels) layout.terms.push(`${name}=${level}`);
    } else {
      layout.numeric.push({ name, term: layout.terms.length });
      layout.terms.push(name);
    }
  }
  return layout;
}

function areStrings(list: unknown): boolean {
  return Array.isArray(list) && list.every((item) => typeof item === 'string');
}

function isFeature(feature: FeatureRule): boolean {
  if (typeof feature?.name !== 'string') return false;
  if (feature.kind === 'category') return areStrings(feature.levels);
  if (feature.fill !== undefined && !Number.isFinite(feature.fill)) return false;
  return feature.kind === 'number' || (feature.kind === 'ordinal' && areStrings(feature.levels));
}

function isJoin({ files, on, columns }: JoinRule): boolean {
  if (!areStrings(files) || !Array.isArray(on) || !Array.isArray(columns)) return false;
  const keys = on.flatMap((key) => [key?.left, key?.right]);
  return areStrings([...keys, ...columns.flatMap((column) => [column?.name, column?.right])]);
}

function isListOf<Item>(list: Item[], holds: (item: Item) => boolean): boolean {
  return Array.isArray(list) && list.every((item) => item !== null && holds(item));
}

function isDerived({ columns, sources }: DerivedRules): boolean {
  const isColumn = ({ name, kind }: DerivedRules['sources'][number]): boolean =>
    typeof name === 'string' && (kind === 'number' || kind === 'label');
  return (
    isListOf(columns, (column) => isColumn(column) && areStrings(column.parts) && column.parts.length > 0) &&
    isListOf(sources, (source) => isColumn(source) && areStrings(source.order ?? []))
  );
}

function isFormula(formula: FormulaRule, pipeline: Pipeline): boolean {
  const { variables, terms } = formula;
  const arePlaces = (places: number[], list: unknown[]): boolean =>
    isListOf(places, (place) => Number.isInteger(place) && place in list) && places.length > 0;
  return (
    isListOf(variables, ({ name, features }) => typeof name === 'string' && arePlaces(features, pipeline.features)) &&
    isListOf(
      terms,
      (term) => arePlaces(term.variables, variables) && term.contrasts?.length === term.variables.length,
    ) &&
    termWidths(formula, variablesOf(pipeline)).reduce((sum, width) => sum + width, 0) <= MAX_FORMULA_COLUMNS
  );
}

/** Refuses a saved pipeline that this version cannot apply. */
export function checkPipeline(pipeline: Pipeline): void {
  if (pipeline?.version > PIPELINE_VERSION) {
    const versions = `version ${pipeline.version}, and this Rankwise reads up to ${PIPELINE_VERSION}`;
    throw new RankwiseError('input', `the model's pipeline has ${versions}; update Rankwise`);
  }
  const isWhole =
    [1, PIPELINE_VERSION].includes(pipeline?.version) &&
    Array.isArray(pipeline.features) &&
    pipeline.features.every(isFeature) &&
    ['drop', 'zero', 'mean', 'keep'].includes(pipeline.missing) &&
    typeof pipeline.reference === 'boolean' &&
    (!pipeline.offset || typeof pipeline.offset.column === 'string') &&
    (!pipeline.join || isJoin(pipeline.join)) &&
    (!pipeline.derived || isDerived(pipeline.derived)) &&
    (!pipeline.formula || isFormula(pipeline.formula, pipeline)) &&
    isListOf(pipeline.absorbed ?? [], ({ name, column, levels }) => areStrings([name, column]) && areStrings(levels));
  if (!isWhole) throw new RankwiseError('input', "the model's pipeline is damaged; fit the model again");
}
