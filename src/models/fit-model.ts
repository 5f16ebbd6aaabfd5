// From files to a fitted model, with the same defaults for a command and for a script.
import type { FitControls } from '../algorithms/fit-controls.ts';
import type { Communicator } from '../communicator.ts';
import { RankwiseError } from '../errors.ts';
import { DEFAULT_SEED } from '../linalg/random.ts';
import { option } from '../option-names.ts';
import type { RankTimes } from '../runtime/activity.ts';
import { rankTimes } from '../runtime/session.ts';
import { loadMethod, type MethodName, type OptionsOf, type OutcomeOf } from './methods.ts';
import type { Model } from './model.ts';
import { rankContext } from './rank-context.ts';

/** The options of `fitModel` that every method takes. */
export interface FitModelControls extends FitControls {
  /** Files to score the model on. */
  test?: string | readonly string[];
  /** The share of the rows to keep out and score on, in place of `test`. */
  holdout?: number;
  /** The bytes of data that each rank keeps in memory; by default its share of half of its host's. */
  memory?: number;
}

const CONTROLS: Record<keyof FitModelControls, true> = {
  seed: true,
  maxIterations: true,
  tolerance: true,
  onProgress: true,
  checkpoint: true,
  test: true,
  holdout: true,
  memory: true,
};

/** The flags of the method's command, under their names in camel case. */
export type FitModelOptions<Name extends MethodName> = OptionsOf<Name> & FitModelControls;

export interface RankCosts extends RankTimes {
  bytesSent: number;
  /** The most bytes that its process has had resident. */
  peakMemory: number;
}

export interface FittedModel<Name extends MethodName = MethodName> extends Model<Name> {
  /** What the command's `--json` prints, but for the times and the bytes sent. */
  readonly result: OutcomeOf<Name>['result'];
  /** By phase, on the rank that took longest over it. */
  readonly seconds: Record<string, number>;
  readonly ranks: RankCosts[];
  /** What the report is drawn from. Only Rankwise should read these two. */
  readonly settings: unknown;
  readonly details: unknown;
}

/** Collective: fits, and gives the outcome to rank 0 alone. Unless `saving`, the outcome holds no model. */
export async function fitOnRanks(
  comm: Communicator,
  name: MethodName,
  files: string | readonly string[],
  options: FitModelControls,
  saving: boolean,
): Promise<FittedModel | undefined> {
  const method = await loadMethod(name);
  const settings = method.readOptions(options);
  const { seed = DEFAULT_SEED, maxIterations, tolerance, checkpoint, test, holdout } = options;
  if (test !== undefined && holdout !== undefined) {
    throw new RankwiseError('usage', `${option('test')} and ${option('holdout')} both give rows to score; keep one`);
  }
  const { seconds, ...context } = rankContext(comm, files, options);
  const controls = {
    seed,
    checkpoint,
    onProgress: context.onProgress,
    // Absent, not undefined, so that spreading them over a method's defaults keeps the defaults.
    ...(maxIterations !== undefined && { maxIterations }),
    ...(tolerance !== undefined && { tolerance }),
  };
  const testFiles = test === undefined ? undefined : [test].flat();
  const { result, model, details } = await method.fit({ ...context, controls, testFiles, holdout, saving }, settings);

  const times = rankTimes() ?? { computing: Object.values(seconds).reduce((sum, each) => sum + each, 0), waiting: 0 };
  const costs = { ...times, bytesSent: comm.bytesSent, peakMemory: 1024 * process.resourceUsage().maxRSS };
  const ranks = await comm.gather({ seconds, costs });
  if (!ranks) return undefined;
  for (const phase of Object.keys(seconds)) seconds[phase] = Math.max(...ranks.map((rank) => rank.seconds[phase] ?? 0));
  return {
    method: name,
    modelVersion: method.modelVersion,
    model: saving ? model : undefined,
    result: result as FittedModel['result'],
    seconds,
    ranks: ranks.map((rank) => rank.costs),
    settings,
    details,
  };
}

/** Collective: does what `rankwise glm`, `ridge`, `admm`, `pca` or `cp` does, and gives every rank the model. */
export async function fitModel<Name extends MethodName>(
  comm: Communicator,
  method: Name,
  files: string | readonly string[],
  options: FitModelOptions<Name>,
): Promise<FittedModel<Name>> {
  const [{ readOptions }, { refuseUnreadOptions }] = await Promise.all([
    loadMethod(method),
    import('./unknown-options.ts'),
  ]);
  refuseUnreadOptions(method, options ?? {}, readOptions, Object.keys(CONTROLS));
  const fitted = await fitOnRanks(comm, method, files, options ?? {}, true);
  return (await comm.bcast(fitted, 0)) as FittedModel<Name>;
}
