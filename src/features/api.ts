export type { CategoricalFeature, Design, DesignBlock, DesignLayout, NumericFeature } from './design.ts';
export { type ArrayDesignOptions, designFromArrays, type LocalArrays } from './from-arrays.ts';
export type { SplitOptions } from './options.ts';
