// All that was learnt from the fitted rows about how columns become terms. It is plain JSON, and saved with a model.
import { RankwiseError } from '../errors.ts';
import type { DesignLayout } from './design.ts';
import type { MissingRule, TargetKind } from './options.ts';

export const PIPELINE_VERSION = 1;
export const MISSING_LEVEL = '(missing)';

/** `fill` stands in for a missing cell. It is absent where such rows are dropped or such cells are kept. */
export type FeatureRule =
  | { kind: 'number'; name: string; fill?: number }
  | { kind: 'ordinal'; name: string; levels: string[]; fill?: number }
  | { kind: 'category'; name: string; levels: string[] };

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
}

/** The pipeline of a model that was fitted to arrays: it takes these columns, or so many from x1 on, as numbers. */
export function pipelineOfColumns(columns: readonly string[] | number): Pipeline {
  const names = typeof columns === 'number' ? Array.from({ length: columns }, (_, j) => `x${j + 1}`) : columns;
  const features = names.map((name): FeatureRule => ({ kind: 'number', name }));
  return { version: PIPELINE_VERSION, features, missing: 'drop', reference: false };
}

/** The terms that a pipeline makes. */
export function layoutOf({ features, reference }: Pipeline): DesignLayout {
  const layout: DesignLayout = { terms: [], numeric: [], categorical: [] };
  for (const feature of features) {
    const { name } = feature;
    if (feature.kind === 'category') {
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

/** Refuses a saved pipeline that this version cannot apply. */
export function checkPipeline(pipeline: Pipeline): void {
  if (pipeline?.version > PIPELINE_VERSION) {
    const versions = `version ${pipeline.version}, and this Rankwise reads up to ${PIPELINE_VERSION}`;
    throw new RankwiseError('input', `the model's pipeline has ${versions}; update Rankwise`);
  }
  const isWhole =
    pipeline?.version === PIPELINE_VERSION &&
    Array.isArray(pipeline.features) &&
    pipeline.features.every(isFeature) &&
    ['drop', 'zero', 'mean', 'keep'].includes(pipeline.missing) &&
    typeof pipeline.reference === 'boolean' &&
    (!pipeline.offset || typeof pipeline.offset.column === 'string') &&
    (!pipeline.join || isJoin(pipeline.join));
  if (!isWhole) throw new RankwiseError('input', "the model's pipeline is damaged; fit the model again");
}
