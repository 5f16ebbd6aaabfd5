import { join } from 'node:path';
import { fitModel } from '../../src/index.ts';
import type { GlmResult } from '../../src/models/glm/outcome.ts';
import type { Subject } from './campaign.ts';
import { type GlmProblem, generate } from './glm-problems.ts';

/** A figure is null, or absent, where the reference has none. */
interface Reference {
  refused?: boolean;
  rows: number;
  freedom?: number;
  separated: boolean;
  deviance: number;
  /** The size below which a deviance is as good as 0. */
  small: number;
  nullDeviance?: number | null;
  aic?: number | null;
  theta?: number | null;
  aliased: boolean[];
  estimates: (number | null)[];
  /** The model's own standard errors, in which estimates are compared. */
  units: (number | null)[];
  errors?: (number | null)[];
  anova?: (number | null)[];
}

function* differences(result: GlmResult, reference: Reference): Iterable<string> {
  function* check(
    name: string,
    got: number | null | undefined,
    wanted: number | null | undefined,
    tolerance: number,
    floor = 0,
  ): Iterable<string> {
    if (typeof wanted !== 'number') return;
    const isClose = typeof got === 'number' && Math.abs(got - wanted) <= tolerance * Math.max(Math.abs(wanted), floor);
    if (!isClose) yield `${name} is ${got}, not ${wanted}`;
  }
  yield* check('rows', result.rows, reference.rows, 0);
  yield* check('the number of terms', result.terms.length, reference.aliased.length, 0);
  yield* check('the degrees of freedom', result.residualDegreesOfFreedom, reference.freedom, 0);
  yield* check('the deviance', result.deviance, reference.deviance, 1e-6, reference.small);
  yield* check('the null deviance', result.nullDeviance, reference.nullDeviance, 1e-6);
  yield* check('the AIC', result.aic, reference.aic, 1e-6, 100);
  yield* check('theta', result.theta, reference.theta, 1e-5);
  if (reference.separated !== result.warnings.some((warning) => warning.startsWith('separation'))) {
    yield reference.separated ? 'separation was missed' : `there is no separation: ${result.warnings}`;
  }
  for (const [i, { name, estimate, standardError }] of result.terms.entries()) {
    if ((estimate === null) !== reference.aliased[i]) yield `${name} is ${estimate === null ? '' : 'not '}aliased`;
    yield* check(name, estimate, reference.estimates[i], 1e-5, reference.units[i] ?? 0);
    if (result.separated.includes(name)) continue;
    yield* check(`the standard error of ${name}`, standardError, reference.errors?.[i], 1e-4);
  }
  for (const [i, statistic] of reference.anova?.entries() ?? []) {
    yield* check(
      `the test of ${result.anova?.[i]?.term}`,
      result.anova?.[i]?.statistic,
      statistic,
      1e-4,
      1e-2 * (1 + result.deviance / (result.dispersion ?? 1)),
    );
  }
  if (!(result.optimality <= 2e-8)) yield `its optimality is ${result.optimality}`;
}

const glm: Subject<GlmProblem, GlmResult, Reference> = {
  generate,
  reference: ['Rscript', join(import.meta.dirname, 'glm.R')],
  fit: async (comm, folder, { options }) => (await fitModel(comm, 'glm', join(folder, 'rows.csv'), options)).result,
  compare: (result, reference) =>
    reference.refused ? 'it fitted a constant target' : [...differences(result, reference)][0],
  expectsError: (error, { refused }) => refused === true && /one class|no rate|perfectly/.test(error.message),
};

export default glm;
