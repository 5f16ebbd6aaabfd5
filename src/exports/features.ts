export { type AppliedPipeline, type ApplyOptions, applyPipeline } from '../features/apply-pipeline.ts';
export {
  type ColumnDescription,
  type DescribeOptions,
  describeTable,
  type TableDescription,
} from '../features/describe-table.ts';
export type {
  CategoricalFeature,
  Design,
  DesignBlock,
  DesignLayout,
  Grouping,
  NumericFeature,
  TermGroup,
} from '../features/design.ts';
export { type ArrayDesignOptions, designFromArrays, type LocalArrays } from '../features/from-arrays.ts';
export { type LoadedDesign, loadDesign } from '../features/load-design.ts';
export type { DataMatrix } from '../features/matrix.ts';
export type { DesignOptions, JoinOptions, MissingRule, SplitOptions, TargetKind } from '../features/options.ts';
export type { Pipeline } from '../features/pipeline.ts';
