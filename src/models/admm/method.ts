import { fitPrepared } from '../../algorithms/admm/fit.ts';
import type { LossName } from '../../algorithms/admm/losses/table.ts';
import type { ClassWeight } from '../../algorithms/admm/options.ts';
import { checkOptions, hasAutomaticPath, lossNamed } from '../../algorithms/admm/options.ts';
import type { AdmmFit } from '../../algorithms/admm/path/fit-path.ts';
import { type AdmmPredictions, predictFrom } from '../../algorithms/admm/predict.ts';
import { countClasses } from '../../algorithms/admm/problem/classes.ts';
import { deviationsOf } from '../../algorithms/admm/problem/column-scales.ts';
import { type RowData, whereWeighted } from '../../algorithms/admm/problem/data.ts';
import type { LinearModel } from '../../algorithms/admm/problem/problem.ts';
import { preparedScores } from '../../algorithms/admm/problem/scores.ts';
import { type AdmmScores, predictRows, scorePredictions } from '../../algorithms/admm/score.ts';
import type { FittedSample } from '../../algorithms/linear/errors-of-fit.ts';
import type { Communicator } from '../../communicator.ts';
import { numberRows } from '../../data/files/share.ts';
import { RankwiseError } from '../../errors.ts';
import { distinct, positionsIn } from '../../linalg/dense/vectors.ts';
import { uniformAt } from '../../linalg/random.ts';
import { option } from '../../option-names.ts';
import { shown } from '../../wording.ts';
import type { FitContext, Method } from '../method.ts';
import { withoutCurves } from '../without-curves.ts';
import { type AdmmInput, readInput, type Stores } from './input.ts';
import { type AdmmModelOptions, type AdmmSettings, readOptions } from './options.ts';
import type { AdmmDetails, AdmmOutcome, AdmmResult, AdmmTerm, Label, ScoreSummary } from './outcome.ts';
import { modelOf, predict, predictionColumns, predictMatrix } from './predict.ts';
import { columnOf } from './terms.ts';

const POINTS_TO_DRAW = 2000;

type Predicted = [RowData, AdmmPredictions];

async function lossFor(comm: Communicator, { train, reading }: AdmmInput): Promise<LossName> {
  const firstThree = (...lists: Float64Array[]): Float64Array => distinct(...lists).slice(0, 3);
  const values = await comm.allreduce(firstThree(whereWeighted(train.y, train.weights)), (a, b) => firstThree(a, b));
  return values.length === 2 ? 'logistic' : reading.pipeline?.target?.classes ? 'multinomial' : 'squared';
}

/** From the labels as the flag spells them to the values of y. */
async function classWeightOf(
  comm: Communicator,
  input: AdmmInput,
  given: AdmmSettings['classWeight'],
): Promise<ClassWeight | undefined> {
  if (given === undefined || given === 'balanced') return given;
  const classes = (await countClasses(comm, input.train)).map(({ label }) => label);
  const spelt = classes.slice(0, 20).map(input.labelOf).join(', ');
  if (typeof given === 'number') {
    if (classes.length === 2) return { [classes[1]]: given };
    throw new RankwiseError(
      'usage',
      `a lone ${option('classWeight')} needs two classes; write LABEL=WEIGHT for any of ${spelt}`,
    );
  }
  const isSpelt = (label: Label, text: string): boolean =>
    typeof label === 'number' ? label === Number(text) : label === text;
  return Object.fromEntries(
    (Array.isArray(given) ? given : Object.entries(given)).map(([text, weight]) => {
      const y = classes.find((value) => isSpelt(input.labelOf(value), text));
      if (y === undefined)
        throw new RankwiseError('usage', `${option('classWeight')} names ${shown(text)}, but the classes are ${spelt}`);
      return [y, weight];
    }),
  );
}

function classOf(labels: Label[] | undefined, model: number, models: number): { class?: Label } {
  return labels && models > 1 ? { class: labels[model] } : {};
}

function termsOf(models: LinearModel[], input: AdmmInput, labels?: Label[]): AdmmTerm[] {
  return models.flatMap(({ intercept, columns, weights }, model) => {
    const terms: AdmmTerm[] = [{ name: '(intercept)', estimate: intercept }];
    for (let at = 0; at < columns.length; at++) terms.push(input.termOf(columns[at], weights[at]));
    const whose = classOf(labels, model, models.length);
    return 'class' in whose ? terms.map((term) => ({ ...whose, ...term })) : terms;
  });
}

function summaryOf(scores: AdmmScores, input: AdmmInput): ScoreSummary {
  if (!('classes' in scores)) return withoutCurves(scores);
  return {
    ...scores,
    classes: scores.classes.map((own) => ({ ...withoutCurves(own), label: input.labelOf(own.label) })),
  };
}

function curvesOf(scores: AdmmScores): AdmmDetails['curves'] {
  if ('classes' in scores) return scores.classes.map(({ curves }) => curves);
  return 'curves' in scores ? [scores.curves] : [];
}

function findDeviations(
  { train: { x, rows }, termOf }: AdmmInput,
  { path }: AdmmFit,
  models: LinearModel[],
): AdmmDetails['deviations'] {
  const deviations = deviationsOf(x, x.moments, rows);
  const used = distinct(...[...models, ...path.flatMap((step) => step.models)].map(({ columns }) => columns));
  const positions = positionsIn(used, x.columns);
  return new Map(Array.from(used, (column, at) => [columnOf(termOf(column, 0)), deviations[positions[at]]]));
}

async function sampleResiduals(
  comm: Communicator,
  [
    data,
    {
      values: [predicted],
    },
  ]: Predicted,
  rows: number,
  seed: number,
): Promise<FittedSample> {
  const { firstRow } = await numberRows(comm, predicted.length);
  const points: [number, number][] = [];
  for (let row = 0; row < predicted.length; row++) {
    const isDrawn = uniformAt(seed, firstRow + row) * rows < POINTS_TO_DRAW;
    if (isDrawn && data.weights[row] !== 0) points.push([data.y[row], predicted[row]]);
  }
  const all = (await comm.allgather(points)).flat();
  return { observed: all.map(([observed]) => observed), fitted: all.map(([, value]) => value) };
}

function resultOf(
  fitted: AdmmFit,
  input: AdmmInput,
  loss: AdmmResult['loss'],
  train: AdmmScores,
  test?: AdmmScores,
): AdmmResult {
  const { models, path, ...figures } = fitted;
  const labels = fitted.classes?.map(input.labelOf);
  const hasPath = path.length > 1 || path[0].heldOut !== undefined;
  const terms = termsOf(models, input, labels);
  return {
    ...figures,
    loss,
    nonzeros: terms.length - models.length,
    classes: labels,
    terms,
    path: hasPath ? path.map(({ models: _, ...step }) => step) : undefined,
    history: fitted.history.flatMap((rounds, model) =>
      rounds.map((round) => ({ ...classOf(labels, model, fitted.history.length), ...round })),
    ),
    train: summaryOf(train, input),
    test: test && summaryOf(test, input),
    warnings: [...input.warnings, ...fitted.warnings],
  };
}

async function fitFiles(context: FitContext, settings: AdmmSettings, stores: Stores): Promise<AdmmOutcome> {
  const { comm, controls, phase, saving } = context;
  const input = await phase('reading', () => readInput(context, settings, stores));
  const loss = settings.options.loss === 'auto' ? await lossFor(comm, input) : settings.options.loss;
  const fitted = await phase('fitting', async () => {
    const classWeight = await classWeightOf(comm, input, settings.classWeight);
    const options = { ...controls, ...settings.options, loss, classWeight };
    checkOptions(options);
    return fitPrepared(comm, input.train, options);
  });
  const { train, test, last } = await phase('scoring', async () => {
    const scores = preparedScores(input.train, fitted.models);
    const own: Predicted = [input.train, predictFrom(lossNamed(loss), fitted.classes, scores, fitted.threshold)];
    const held = input.test && predictRows(fitted, input.test);
    const train = await scorePredictions(comm, fitted, ...own);
    return { train, test: held && (await scorePredictions(comm, fitted, ...held)), last: held ?? own };
  });
  const result = resultOf(fitted, input, loss, train, test);
  if (
    settings.options.l1 === undefined &&
    settings.options.l2 === undefined &&
    !hasAutomaticPath({ ...settings.options, loss })
  ) {
    const wayOut = `${option('l1')} makes the model sparse, ${option('l2')} shrinks it, and ${option('l1', 0)} means none`;
    result.warnings.push(`no penalty was given, so every weight is fitted freely; ${wayOut}`);
  }
  const hasUnits = input.reading.pipeline !== undefined || settings.options.standardize;
  const deviations = hasUnits ? findDeviations(input, fitted, fitted.models) : undefined;
  if (!saving) return { result, details: { curves: [], deviations } };

  const { classes, threshold, models, path } = fitted;
  const { classes: labels } = result;
  const scores = test ?? train;
  const residuals = classes
    ? undefined
    : await phase('scoring', () => sampleResiduals(comm, last, scores.rows, controls.seed));
  const pathTerms = path.length > 1 ? path.map((step) => termsOf(step.models, input, labels)) : undefined;
  return {
    result,
    model: { loss, classes, labels, threshold, models, ...input.reading },
    details: { curves: curvesOf(scores), deviations, residuals, pathTerms },
  };
}

const admm: Method<AdmmModelOptions, AdmmSettings, AdmmOutcome, AdmmFit> = {
  modelVersion: 1,
  readOptions,
  modelOf,
  predictMatrix,
  fit(context, settings) {
    const stores: Stores = [];
    return fitFiles(context, settings, stores).finally(() => {
      for (const store of stores) store.release();
    });
  },
  predictionColumns,
  predict,
};

export default admm;
