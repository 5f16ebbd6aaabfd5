import { RankwiseError } from '../../errors.ts';
import { DEFAULT_SEED } from '../../linalg/random.ts';
import { option } from '../../option-names.ts';
import type { FitControls } from '../fit-controls.ts';
import type { TensorInput } from './distribute/input.ts';
import type { Totals } from './distribute/local-blocks.ts';
import type { CpLoss } from './objective/loss.ts';
import { checkFactorSize } from './objective/with-problem.ts';
import { logisticPenalty } from './regularisers/logistic.ts';
import type { Regulariser } from './regularisers/regulariser.ts';
import { type CpSupervision, checkSupervision, DEFAULT_SUPERVISION } from './regularisers/supervision.ts';
import type { CpSchedule } from './schedule/cost-model.ts';
import { DEFAULT_RATE } from './solvers/sgd.ts';

const MAX_COMPONENTS = 1000;

/** `maxIterations` (1,000) is for each start. `tolerance` (1e-6) is on an iteration's relative gain. */
export interface CpOptions extends FitControls {
  components: number;
  /** If given, the number of components is chosen on held-out cells, from `components` up to this. */
  maxComponents?: number;
  /** `em` by default, which stands for whichever solver without a rate suits the problem. `sgd` is the paper's Adam. */
  solver?: 'em' | 'sgd';
  /** `poisson` by default. `squared` also takes negative values. */
  loss?: CpLoss;
  /** Lets the factors have any sign, with the squared loss. */
  signed?: boolean;
  /** What a cell with no entry is: `zero` by default. A cell whose value is NaN is always missing. */
  absent?: 'zero' | 'missing';
  /** The number of random starts, of which the best is kept: 5 by default. */
  starts?: number;
  /** Adam's first rate: 0.1 by default. */
  rate?: number;
  /** The paper's rotating `strata`, or a `grid`. By default a cost model chooses. */
  schedule?: CpSchedule;
  regularisers?: readonly Regulariser[];
  supervision?: CpSupervision;
  /** With `root`, only rank 0 gets the whole factors, and the others get none. */
  factorsOn?: 'all' | 'root';
  /** In a long mode of which over half is empty, gives the factor only the rows that the result's `rows` lists. */
  omitEmptyRows?: boolean;
  /** Releases a stored tensor as soon as its entries are distributed, so that they are not kept twice. */
  releaseTensor?: boolean;
}

type Defaulted = 'solver' | 'loss' | 'starts' | 'rate' | 'regularisers' | 'seed' | 'maxIterations' | 'tolerance';
export type FullOptions = CpOptions & Required<Pick<CpOptions, Defaulted>> & { shuffleSeed?: number };

function check(holds: boolean, name: string, value: unknown, wanted: string): void {
  if (!holds)
    throw new RankwiseError('usage', `${name.includes('[') ? name : option(name)} is ${value}; give ${wanted}`);
}

function checkChoice(name: string, value: unknown, choices: readonly unknown[]): void {
  check(value === undefined || choices.includes(value), name, value, choices.join(' or '));
}

const isCount = (value: number): boolean => Number.isInteger(value) && value >= 1;

function checkRegularisers({ regularisers = [], signed, absent }: CpOptions, modes: number): void {
  for (const [index, regulariser] of regularisers.entries()) {
    const { mode } = regulariser;
    const name = `regularisers[${index}]`;
    check(isCount(mode + 1) && mode < modes, `${name}.mode`, mode, `one of 0 to ${modes - 1}`);
    check(
      'penalty' in regulariser !== 'proximal' in regulariser,
      name,
      'of no one kind',
      'it either a penalty or a proximal method',
    );
    if (!('proximal' in regulariser)) continue;
    check(!signed, name, 'proximal, which needs non-negative factors', `it without ${option('signed')}`);
    check(
      absent !== 'missing' || !!regulariser.once,
      name,
      'a step after every update',
      `it \`once\`, or leave out ${option('absent', 'missing')}`,
    );
  }
}

export function completeOptions(options: CpOptions, { shape }: TensorInput): FullOptions {
  const { components, maxComponents, signed, solver = 'em', loss = signed ? 'squared' : 'poisson' } = options;
  const { starts = 5, rate = DEFAULT_RATE, regularisers = [] } = options;
  const { seed = DEFAULT_SEED, maxIterations = 1000, tolerance = 1e-6 } = options;
  check(isCount(components) && components <= MAX_COMPONENTS, 'components', components, `1 to ${MAX_COMPONENTS}`);
  const most = maxComponents ?? components;
  check(
    isCount(most) && most >= components && most <= MAX_COMPONENTS,
    'maxComponents',
    most,
    `${components} to ${MAX_COMPONENTS}`,
  );
  checkChoice('solver', solver, signed ? ['em'] : ['em', 'sgd']);
  checkChoice('loss', loss, signed ? ['squared'] : ['poisson', 'squared']);
  checkChoice('signed', signed, [true, false]);
  checkChoice('absent', options.absent, ['zero', 'missing']);
  checkChoice('schedule', options.schedule, ['auto', 'strata', 'grid']);
  check(isCount(starts), 'starts', starts, 'a whole number, 1 or more');
  check(isCount(maxIterations), 'maxIterations', maxIterations, 'a whole number, 1 or more');
  check(tolerance >= 0, 'tolerance', tolerance, 'a number, 0 or more');
  check(rate > 0 && rate <= 1, 'rate', rate, 'a number above 0 and at most 1');
  checkRegularisers(options, shape.length);
  if (options.supervision) checkSupervision(options.supervision, shape[0]);
  if (!options.omitEmptyRows) checkFactorSize(shape, most);
  const shuffleSeed = solver === 'sgd' ? seed : undefined;
  return { ...options, solver, loss, starts, rate, regularisers, seed, maxIterations, tolerance, shuffleSeed };
}

/** Those that were given, and the logistic term. */
export function regularisersOf({ regularisers, supervision }: FullOptions): readonly Regulariser[] {
  const strength = supervision?.strength ?? DEFAULT_SUPERVISION;
  return supervision && strength !== 0 ? [...regularisers, logisticPenalty(supervision.train, strength)] : regularisers;
}

export function checkValues({ nonzeros, negatives }: Totals, { signed }: FullOptions): void {
  if (nonzeros > (signed ? 0 : negatives)) return;
  const wayOut = negatives > 0 ? `; for negative values use ${option('signed', true)}` : '';
  throw new RankwiseError(
    'input',
    `the tensor has no ${signed ? 'nonzero' : 'positive'} value, so nothing to fit${wayOut}`,
  );
}
