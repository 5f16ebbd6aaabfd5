import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import type { FitControls } from '../fit-controls.ts';
import type { Family, FamilyEntry } from './families/family.ts';
import { FAMILIES, type FamilyName } from './families/table.ts';
import type { Link, LinkEntry } from './links/link.ts';
import { LINKS, type LinkName } from './links/table.ts';

export interface GlmOptions<F extends FamilyName | Family = FamilyName> extends FitControls {
  /** By default `binomial`. */
  family?: F;
  /** By default the family's. */
  link?: LinkName | Link;
  /** The level of the terms' intervals. By default 0.95. */
  confidence?: number;
  /** What messages call the target. */
  targetName?: string;
}

export type AnyGlmOptions = GlmOptions<FamilyName | Family>;

export interface FamilyAndLink {
  family: FamilyEntry;
  link: LinkEntry;
}

export const MAX_TERMS = 8000;

/** A table's entry by its name, or a script's own object if it has these functions. */
function lookUp<T>(kind: string, table: Record<string, T>, given: string | T, functions: (keyof T)[]): T {
  if (typeof given === 'string') {
    if (Object.hasOwn(table, given)) return table[given];
    throw new RankwiseError('usage', `there is no ${kind} ${given}; choose one of ${Object.keys(table).join(', ')}`);
  }
  if (functions.every((name) => typeof given?.[name] === 'function')) return given;
  throw new RankwiseError('usage', `a ${kind} of your own needs the functions ${functions.join(', ')}`);
}

export function familyAndLinkOf(options: AnyGlmOptions): FamilyAndLink {
  const family = lookUp<FamilyEntry>('family', FAMILIES, options.family ?? 'binomial', ['variance', 'deviance']);
  const link = lookUp<LinkEntry>('link', LINKS, options.link ?? family.link, ['link', 'inverse', 'derivative']);
  return { family, link };
}

export function checkOptions({ confidence = 0.95, maxIterations = 1 }: AnyGlmOptions): void {
  if (!(confidence > 0 && confidence < 1)) {
    throw new RankwiseError('usage', `${option('confidence')} is ${confidence}; give a fraction such as 0.95`);
  }
  if (!(maxIterations >= 1)) throw new RankwiseError('usage', 'a fit needs at least one iteration');
}
