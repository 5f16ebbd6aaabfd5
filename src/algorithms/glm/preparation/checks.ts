// Refusals of models that cannot be fitted, made before any iteration.
import { RankwiseError, refuse } from '../../../errors.ts';
import type { Design } from '../../../features/design.ts';
import { option } from '../../../option-names.ts';
import { shown } from '../../../wording.ts';
import { checkDesign, tooManyTerms } from '../../linear/check-design.ts';
import { type AnyGlmOptions, type FamilyAndLink, MAX_TERMS } from '../options.ts';
import type { TargetStatistics } from './target-statistics.ts';

/** The information has a block for each two classes. */
const MAX_CLASSES = 100;
/** Under a logarithmic link, offsets this far apart would make two rows' means differ by a factor of 10⁴³. */
const MAX_OFFSET_RANGE = 100;

export function checkTerms(design: Design): void {
  checkDesign(design);
  if (design.terms.length > MAX_TERMS) throw tooManyTerms(design, `glm takes ${MAX_TERMS} at most`);
  const single = design.clusters?.find(({ levels }) => levels.length < 2);
  if (single) throw singleCluster(single.name, `is ${shown(single.levels[0])} in every fitted row`);
}

export function singleCluster(name: string, how: string): RankwiseError {
  const remedy = `choose another column for ${option('cluster')}, or use ${option('robust', 'HC1')}`;
  return new RankwiseError('input', `${name} ${how}, and a single cluster gives no standard errors; ${remedy}`);
}

/** Gives the number of classes. */
export function checkClasses(design: Design, { largest, offsets }: TargetStatistics, options: AnyGlmOptions): number {
  const { targetName = 'the target', classes: names } = options;
  const classes = names?.length ?? largest + 1;
  if (largest >= classes)
    refuse(`${targetName} has the class ${largest}, but ${option('classes')} names only ${classes}`);
  if (offsets) refuse('a model of several classes takes no offset');
  if (classes > MAX_CLASSES) {
    throw new RankwiseError(
      'limit',
      `${targetName} has ${classes} classes, but glm takes ${MAX_CLASSES} at most; merge rare ones, or choose another ${option('family')}`,
    );
  }
  const limit = Math.floor((1 + MAX_TERMS) / (classes - 1)) - 1;
  if (design.terms.length > limit) throw tooManyTerms(design, `with ${classes} classes glm takes ${limit} at most`);
  return classes;
}

/** Whether the offset could be an exposure whose logarithm should have been given. */
export function mayBeExposure({ offsets }: TargetStatistics, { link }: FamilyAndLink, name = ''): boolean {
  return Boolean(
    link.takesLogExposure && offsets && offsets[0] >= 0 && offsets[1] > offsets[0] && !/\blog\w*\(/.test(name),
  );
}

export function logarithmAdvice(name?: string): string {
  return `an offset is added to the logarithm of the mean, so if it is an exposure, give ${name ? `log(${name})` : 'its logarithm, log(exposure),'} in its place`;
}

export function checkOffsetSize(target: TargetStatistics, model: FamilyAndLink, name?: string): void {
  const [least, greatest] = target.offsets ?? [0, 0];
  if (greatest - least <= MAX_OFFSET_RANGE || !mayBeExposure(target, model, name)) return;
  const range = `runs from ${least} to ${greatest}, which no counts can follow`;
  throw new RankwiseError('input', `the offset ${name ? `${name} ` : ''}${range}; ${logarithmAdvice(name)}`);
}

export function noValidMeans({ link }: FamilyAndLink): RankwiseError {
  const what = `no coefficients were found that give every row a valid mean under the ${link.name} link`;
  return new RankwiseError('input', `${what}; choose another ${option('link')}, or check the offset and the intercept`);
}
