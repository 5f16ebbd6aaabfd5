export { type AppliedPipeline, type ApplyOptions, applyPipeline } from './apply-pipeline.ts';
export type { CategoricalFeature, Design, DesignBlock, DesignLayout, NumericFeature } from './design.ts';
export { type ArrayDesignOptions, designFromArrays, type LocalArrays } from './from-arrays.ts';
export { type LoadedDesign, loadDesign } from './load-design.ts';
export type { DesignOptions, JoinOptions, MissingRule, SplitOptions, TargetKind } from './options.ts';
export type { Pipeline } from './pipeline.ts';
