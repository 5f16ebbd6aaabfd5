import { refuse } from '../../errors.ts';
import { option } from '../../option-names.ts';
import type { FitControls } from '../fit-controls.ts';
import type { Family, FamilyEntry } from './families/family.ts';
import { FAMILIES, type FamilyName } from './families/table.ts';
import type { Link, LinkEntry } from './links/link.ts';
import { LINKS, type LinkName } from './links/table.ts';

export const ROBUST_KINDS = ['HC0', 'HC1', 'HC3'] as const;

/** The kinds of heteroscedasticity-consistent covariance, as R's `sandwich::vcovHC` names them. */
export type RobustKind = (typeof ROBUST_KINDS)[number];

/** What `fitGlm` and `fitModel` both take. */
export interface GlmInferenceOptions {
  /** The Tweedie family's power, 1 or more. */
  power?: number;
  /** The level of the terms' intervals. By default 0.95. */
  confidence?: number;
  /** Sandwich standard errors. With clusters, `HC1` scales their variances by (n − 1)/(n − k). */
  robust?: RobustKind;
  /** Whether to test each term of the formula by its likelihood ratio. That takes one more fit for each. */
  anova?: boolean;
  /** Whether to add the exponential of each estimate and of its interval: its odds ratio or rate ratio. */
  exponentiate?: boolean;
}

export interface GlmOptions<F extends FamilyName | Family = FamilyName> extends FitControls, GlmInferenceOptions {
  /** By default `binomial`. */
  family?: F;
  /** By default the family's. */
  link?: LinkName | Link;
  /** For the multinomial family, the names of the classes 0, 1, 2 and so on. By default those numbers. */
  classes?: readonly (string | number)[];
  /** Whether the fit keeps what intervals for predictions need. By default it does. */
  intervals?: boolean;
  /** What messages call the target. */
  targetName?: string;
  /** What messages call the offset. */
  offsetName?: string;
}

export type AnyGlmOptions = GlmOptions<FamilyName | Family>;

export interface FamilyAndLink {
  family: FamilyEntry;
  link: LinkEntry;
}

export const MAX_TERMS = 8000;
/** A fit keeps the factor of its covariance up to this many terms, since a saved model holds it. */
export const MAX_INTERVAL_TERMS = 2000;
export const MAX_ITERATIONS = 100;
export const TOLERANCE = 1e-8;

/** A table's entry by its name, or a script's own object if it has these functions. */
function lookUp<T>(kind: string, table: Record<string, T>, given: string | T, functions: (keyof T)[]): T {
  if (typeof given === 'string') {
    if (Object.hasOwn(table, given)) return table[given];
    refuse(`there is no ${kind} ${given}; choose one of ${Object.keys(table).join(', ')}`);
  }
  if (functions.every((name) => typeof given?.[name] === 'function')) return given;
  refuse(`a ${kind} of your own needs the functions ${functions.join(', ')}`);
}

export function familyAndLinkOf(
  given: Pick<AnyGlmOptions, 'family' | 'link' | 'power'> & { theta?: number },
): FamilyAndLink {
  const family = lookUp<FamilyEntry>('family', FAMILIES, given.family ?? 'binomial', ['variance', 'deviance']);
  const link = lookUp<LinkEntry>('link', LINKS, given.link ?? family.link, ['link', 'inverse', 'derivative']);
  const value = family.parameter && given[family.parameter.name];
  return { family: value === undefined ? family : (family.parameter?.at(value) as FamilyEntry), link };
}

/** Whether this is the table's link of that name. */
export function isLink(link: Link, name: LinkName | undefined): boolean {
  return name !== undefined && LINKS[name] === link;
}

export function isMulticlass({ targetKind }: FamilyEntry): boolean {
  return targetKind === 'classes';
}

/** `clusters` is the number of clustering columns. */
export function checkOptions(options: AnyGlmOptions, clusters = 0): void {
  const { confidence = 0.95, maxIterations = 1, power, robust } = options;
  const { family, link } = familyAndLinkOf(options);
  if (!(confidence > 0 && confidence < 1))
    refuse(`${option('confidence')} is ${confidence}; give a fraction such as 0.95`);
  if (!(maxIterations >= 1)) refuse('a fit needs at least one iteration');
  for (const name of ['anova', 'exponentiate'] as const) {
    if (typeof (options[name] ?? false) !== 'boolean') refuse(`${option(name)} must be true or false`);
  }
  if (family.parameter?.name !== 'power') {
    if (power !== undefined) refuse(`the ${family.name} family takes no ${option('power')}`);
  } else if (!(Number.isFinite(power) && Number(power) >= 1)) {
    refuse(`the ${family.name} family needs a power of 1 or more, such as ${option('power', 1.5)}`);
  }
  if (options.exponentiate && link.ratio === undefined) {
    const links = Object.values(LINKS).flatMap(({ name, ratio }) => (ratio ? [name] : []));
    refuse(`${option('exponentiate')} gives no ratio with the ${link.name} link, only with ${links.join(', ')}`);
  }
  if (robust !== undefined && !ROBUST_KINDS.includes(robust)) {
    refuse(`${option('robust')} is ${robust}; choose one of ${ROBUST_KINDS.join(', ')}`);
  }
  if (clusters > 2) refuse(`${option('cluster')} takes one column or two, not ${clusters}`);
  if (robust === 'HC3' && (clusters > 0 || isMulticlass(family))) {
    const other = clusters > 0 ? option('cluster') : `the ${family.name} family`;
    refuse(`${option('robust', 'HC3')} does not go with ${other}; use HC0 or HC1`);
  }
  if (isMulticlass(family) && !isLink(link, family.canonicalLink)) {
    refuse(`the ${family.name} family takes only the ${family.canonicalLink} link`);
  }
}
