import { RankwiseError } from '../../errors.ts';
import { readTableOptions } from '../table-options.ts';
import type { PcaSettings } from './outcome.ts';

// biome-ignore lint/suspicious/noExplicitAny: TODO the typed options
export type PcaModelOptions = Record<string, any>;

export function readOptions(flags: PcaModelOptions): PcaSettings {
  const { components, solver, scale, whiten, names } = flags;
  if (flags.missing === 'keep' && solver !== 'auto' && solver !== 'em') {
    throw new RankwiseError('usage', `--solver ${solver} takes no missing cells; use --solver em, or --missing mean`);
  }
  return { options: { components, solver, scale, whiten }, namesFile: names, table: readTableOptions(flags) };
}
