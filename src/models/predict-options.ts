import type { ApplyOptions } from '../features/apply-pipeline.ts';
import type { PredictContext } from './method.ts';
import { tableFormatOf } from './table-options.ts';

/** What `applyPipeline` is given by the options of `predict`. */
export function applyOptionsOf({ options, memory }: Pick<PredictContext, 'options' | 'memory'>): ApplyOptions {
  const join =
    options.join === undefined ? undefined : { files: [options.join], ...(options.on && { on: options.on }) };
  return { format: tableFormatOf(options), memory, join, where: options.where, keep: options.keep };
}
