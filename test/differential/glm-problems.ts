// Seeded, awkward problems for glm: every family and link, with formulas, sandwich estimators and absorbed factors.
import type { GlmModelOptions } from '../../src/index.ts';
import { normalAt, uniformAt } from '../../src/linalg/random.ts';
import type { Problem } from './campaign.ts';

export interface GlmProblem extends Problem {
  options: GlmModelOptions & { formula: string };
  /** The formula's parts, for R. */
  terms: string;
  absorbed: string[];
}

const MODELS = `binomial/logit binomial/logit binomial/logit binomial/probit binomial/cloglog quasibinomial/logit
  poisson/log poisson/log poisson/sqrt poisson/identity quasipoisson/log gaussian/identity gaussian/identity
  gaussian/log gamma/log gamma/inverse gamma/identity inverse-gaussian/log inverse-gaussian/inverse-square tweedie/log
  negative-binomial/log negative-binomial/log multinomial/logit`.split(/\s+/);

const TRAITS = [
  'outlier',
  'scales',
  'near-duplicate',
  'duplicate',
  'near-constant',
  'rare level',
  'separation',
  'separated reference',
  'wide',
  'sorted',
  'heavy weights',
  'zero weights',
  'empty ranks',
  'offset',
  'trials',
  'target scale',
];

const TERMS = [
  'a + b + c',
  'a + b + c + g',
  'g + a + b + c',
  'a * g + b + c',
  'a + b + c + g * h',
  '0 + g + a + b + c',
  'g/a + b + c',
  'poly(a, 2) + b + c + h',
];

/** A linear predictor that is about standard normal, as a mean. */
const MEANS: Record<string, (eta: number) => number> = {
  log: (eta) => Math.exp(0.5 + 0.6 * eta),
  identity: (eta) => Math.max(4, 12 + 1.5 * eta),
  sqrt: (eta) => Math.max(2, 4 + 0.5 * eta) ** 2,
  inverse: (eta) => 1 / Math.max(0.4, 1 + 0.15 * eta),
  'inverse-square': (eta) => Math.max(0.4, 1 + 0.15 * eta) ** -0.5,
};

class Draws {
  private position = 0;

  constructor(private readonly seed: number) {}

  uniform = (): number => uniformAt(this.seed, this.position++);
  normal = (): number => normalAt(this.seed + 0.5e9, this.position++);
  chance = (probability: number): boolean => this.uniform() < probability;
  pick = <T>(list: readonly T[]): T => list[Math.floor(this.uniform() * list.length)];

  gamma(shape: number): number {
    return Array.from({ length: shape }, () => -Math.log(this.uniform())).reduce((a, b) => a + b, 0);
  }

  poisson(mean: number): number {
    if (mean > 50) return Math.round(mean + Math.sqrt(mean) * this.normal());
    let count = 0;
    for (let time = this.gamma(1); time < mean; time += this.gamma(1)) count++;
    return count;
  }
}

function drawTarget(draws: Draws, family: string, link: string, eta: number, trials: number): number {
  if (family === 'multinomial') return draws.chance(0.3) ? 2 : Number(draws.chance(1 / (1 + Math.exp(-eta))));
  if (family.endsWith('binomial') && link !== 'log') {
    return Array.from({ length: trials }).filter(() => draws.chance(1 / (1 + Math.exp(0.3 - eta)))).length / trials;
  }
  const mean = MEANS[link](eta);
  if (family === 'gaussian') return mean + 0.4 * draws.normal();
  if (family === 'tweedie') return draws.gamma(draws.poisson(mean));
  if (family === 'negative-binomial') return draws.poisson(mean * draws.gamma(2));
  return family.endsWith('poisson') ? draws.poisson(mean) : (mean * draws.gamma(8)) / 8;
}

export function generate(seed: number): GlmProblem {
  const draws = new Draws(seed);
  const { chance, pick, normal, uniform } = draws;
  const [family, link] = pick(MODELS).split('/');
  const isClass = family.endsWith('binomial') && link !== 'log';
  const isMulticlass = family === 'multinomial';
  const hasZeros = isClass || (link === 'log' && /poisson|tweedie|negative/.test(family));
  // These models have one maximum, inside the valid means, whatever the terms are.
  const isConcave =
    hasZeros || (family === 'gaussian' && link === 'identity') || (family === 'gamma' && link === 'log');
  const absorbed = isConcave && chance(0.25) ? pick([['f'], ['f', 'k'], ['f', 'k'], ['k', 'f', 'm']]) : [];
  const allowed: Record<string, boolean> = {
    outlier: isConcave && absorbed.length === 0,
    separation: hasZeros,
    'separated reference': hasZeros,
    'rare level': isConcave,
    wide: isConcave && family !== 'negative-binomial' && absorbed.length === 0,
    'heavy weights': isConcave,
    offset: isConcave,
    trials: isClass,
    'target scale': /gaussian|gamma|tweedie|quasipoisson/.test(family),
  };
  const traits = TRAITS.filter((trait) => chance(0.17) && allowed[trait] !== false);
  const has = (trait: string): boolean => traits.includes(trait);
  const rows = has('wide')
    ? pick([12, 25, 60])
    : pick(isConcave && absorbed.length === 0 ? [40, 150, 600] : [300, 600]);
  const extra = Array.from({ length: has('wide') ? pick([4, 14, 30]) : 0 }, (_, j) => `e${j}`);
  const [closeness, size] = [10 ** -pick([3, 5, 7]), has('target scale') ? 10 ** pick([-9, -3, 6, 12]) : 1];
  const scales = [0, 1, 2].map(() => (has('scales') ? 10 ** pick([-9, -4, 0, 5, 12]) : 1));
  const effects = Array.from({ length: 60 }, () => 0.5 * normal());

  const table = Array.from({ length: rows }, (_, row) => {
    const [a, b] = [normal(), normal()];
    const c = has('duplicate') ? a + b : has('near-duplicate') ? a + closeness * normal() : normal();
    const g = has('rare level') && row < 2 ? 'z' : 'pqr'[row % 3];
    const f = Math.floor(30 * uniform() ** 2);
    const k = chance(0.7) ? f % 7 : Math.floor(7 * uniform());
    const [offset, trials] = [has('offset') ? 0.5 * normal() : 0, has('trials') ? pick([1, 4, 20]) : 1];
    const eta =
      0.7 * a - 0.5 * b + (g === 'q' ? 0.5 : 0) + offset + (absorbed.length > 0 ? effects[f] + effects[40 + k] : 0);
    const isSeparated = (has('separation') && g === 'r') || (has('separated reference') && g === 'p');
    const y = isSeparated ? 0 : size * drawTarget(draws, family, link, eta, trials);
    const heavy = has('heavy weights') ? pick([1, 1, 1, 30, 10_000]) : 1;
    const w = has('zero weights') && chance(0.1) ? 0 : trials * heavy;
    const numbers = { a: a * scales[0], b: (has('near-constant') ? 1e6 + b : b) * scales[1], c: c * scales[2] };
    const others = Object.fromEntries(extra.map((name) => [name, normal()]));
    return { y, ...numbers, ...others, g, h: pick(['u', 'v']), f, k, m: row % 4, o: offset, w, keep: 1 };
  });
  if (has('outlier')) table[5].b += pick([-1, 1]) * scales[1] * 10 ** pick([2, 5, 9]);
  if (has('sorted')) table.sort((first, second) => first.y - second.y);
  if (has('empty ranks')) table.push(...[...table, ...table].map((row) => ({ ...row, keep: 0 })));

  const choices = TERMS.filter((terms) => absorbed.length === 0 || !terms.startsWith('0'));
  const terms = [pick(choices), ...extra].join(' + ');
  const inference = has('wide')
    ? {}
    : pick([
        {},
        {},
        { robust: 'HC0' },
        { robust: 'HC1' },
        { robust: 'HC3' },
        { cluster: ['f'] },
        { cluster: ['f', 'k'], robust: 'HC1' },
        { anova: true },
      ]);
  const lacksLeverage = 'robust' in inference && inference.robust === 'HC3' && (isMulticlass || absorbed.length > 1);
  const options = {
    formula: `y ~ ${terms}${has('offset') ? ' + offset(o)' : ''}${absorbed.length > 0 ? ` | ${absorbed.join(' + ')}` : ''}`,
    family,
    link,
    power: family === 'tweedie' ? pick([1.2, 1.5, 1.8]) : undefined,
    weights: has('trials') || has('heavy weights') || has('zero weights') ? 'w' : undefined,
    where: has('empty ranks') ? 'keep == 1' : undefined,
    ...(lacksLeverage ? {} : inference),
  } as GlmProblem['options'];
  const lines = [Object.keys(table[0]), ...table.map(Object.values)].map((cells) => `${cells.join(',')}\n`);
  const labels = [`${family}/${link}`, ...(absorbed.length > 0 ? ['absorbed'] : [])];
  return { traits: [...labels, ...traits], files: { 'rows.csv': lines.join('') }, options, terms, absorbed };
}
