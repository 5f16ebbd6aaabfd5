import type { ApplyOptions } from '../features/apply-pipeline.ts';
import type { PredictContext } from './fit-command.ts';
import { tableFormatOf } from './table-design.ts';

/** What `applyPipeline` is given by the flags of `rankwise predict`. */
export function applyOptionsOf({ flags, memory }: Pick<PredictContext, 'flags' | 'memory'>): ApplyOptions {
  const join = flags.join === undefined ? undefined : { files: [flags.join], ...(flags.on && { on: flags.on }) };
  return { format: tableFormatOf(flags), memory, join };
}
