import type { AdmmData } from '../../algorithms/admm/admm-data.ts';
import { countClasses } from '../../algorithms/admm/classes.ts';
import { type AdmmFit, fitAdmm } from '../../algorithms/admm/fit-admm.ts';
import type { ClassWeight } from '../../algorithms/admm/options.ts';
import { predictAdmm } from '../../algorithms/admm/predict-admm.ts';
import type { LinearModel } from '../../algorithms/admm/problem.ts';
import { type AdmmScores, scoreAdmm } from '../../algorithms/admm/score-admm.ts';
import type { FittedSample } from '../../algorithms/linear/errors-of-fit.ts';
import type { Communicator } from '../../communicator.ts';
import { numberRows } from '../../data/files/share.ts';
import { RankwiseError } from '../../errors.ts';
import { uniformAt } from '../../linalg/random.ts';
import { shown } from '../../wording.ts';
import type { FitMethod } from '../fit-command.ts';
import { type AdmmInput, withInput } from './admm-input.ts';
import type { AdmmDetails, AdmmFigures, AdmmOutcome, AdmmSettings, AdmmTerm, Label } from './admm-outcome.ts';
import { predictionColumns, printAdmmPredictions } from './admm-predict.ts';

const POINTS_TO_DRAW = 2000;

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
    throw new RankwiseError('usage', `a lone --class-weight needs two classes; write LABEL=WEIGHT for any of ${spelt}`);
  }
  const isSpelt = (label: Label, text: string): boolean =>
    typeof label === 'number' ? label === Number(text) : label === text;
  return Object.fromEntries(
    given.map(([text, weight]) => {
      const y = classes.find((value) => isSpelt(input.labelOf(value), text));
      if (y === undefined)
        throw new RankwiseError('usage', `--class-weight names ${shown(text)}, but the classes are ${spelt}`);
      return [y, weight];
    }),
  );
}

function classOf(labels: Label[] | undefined, model: number): { class?: Label } {
  return labels && labels.length > 2 ? { class: labels[model] } : {};
}

function termsOf(models: LinearModel[], input: AdmmInput, labels?: Label[]): AdmmTerm[] {
  return models.flatMap(({ intercept, columns, weights }, model) => [
    { ...classOf(labels, model), name: '(intercept)', estimate: intercept },
    ...Array.from(columns, (column, at) => ({
      ...classOf(labels, model),
      ...input.nameOf(column),
      estimate: weights[at],
    })),
  ]);
}

function split(scores: AdmmScores, input: AdmmInput): { figures: AdmmFigures; curves: AdmmDetails['curves'] } {
  if ('classes' in scores) {
    const classes = scores.classes.map(({ curves: _, ...own }) => ({ ...own, label: input.labelOf(own.label) }));
    return { figures: { ...scores, classes }, curves: scores.classes.map(({ curves }) => curves) };
  }
  if (!('curves' in scores)) return { figures: scores, curves: [] };
  const { curves, ...figures } = scores;
  return { figures, curves: [curves] };
}

async function sampleResiduals(
  comm: Communicator,
  fit: AdmmFit,
  data: AdmmData,
  rows: number,
  seed: number,
): Promise<FittedSample> {
  const [fitted] = predictAdmm(fit, data.x).values;
  const { firstRow } = await numberRows(comm, fitted.length);
  const points: [number, number][] = [];
  for (let row = 0; row < fitted.length; row++) {
    const isDrawn = uniformAt(seed, firstRow + row) * rows < POINTS_TO_DRAW;
    if (isDrawn && data.weights?.[row] !== 0) points.push([data.y[row], fitted[row]]);
  }
  const all = (await comm.allgather(points)).flat();
  return { observed: all.map(([observed]) => observed), fitted: all.map(([, value]) => value) };
}

const admm: FitMethod<AdmmSettings, AdmmOutcome> = {
  modelVersion: 1,

  fit: (context, settings) =>
    withInput(context, settings, async (input) => {
      const { comm, controls, phase, saving } = context;
      const { loss } = settings.options;
      const fit = await phase('fitting', async () => {
        const classWeight = await classWeightOf(comm, input, settings.classWeight);
        return fitAdmm(comm, input.train, { ...controls, ...settings.options, classWeight });
      });
      const score = (data: AdmmData): Promise<ReturnType<typeof split>> =>
        phase('scoring', async () => split(await scoreAdmm(comm, fit, data), input));
      const train = await score(input.train);
      const test = input.test && (await score(input.test));
      const { figures, curves } = test ?? train;
      const residuals =
        saving && !fit.classes
          ? await sampleResiduals(comm, fit, input.test ?? input.train, figures.rows, controls.seed)
          : undefined;

      const { rows, l1, l2, objective, gap, classes, models, threshold, interceptCorrection, converged, iterations } =
        fit;
      const labels = classes?.map(input.labelOf);
      const hasPath = fit.path.length > 1 || fit.path[0].heldOut !== undefined;
      const terms = termsOf(models, input, labels);
      return {
        result: {
          loss,
          rows,
          columns: input.columns,
          l1,
          l2,
          objective,
          gap,
          nonzeros: terms.length - models.length,
          classes: labels,
          threshold,
          interceptCorrection,
          terms,
          path: hasPath ? fit.path.map(({ models: _, ...step }) => step) : undefined,
          history: fit.history.flatMap((rounds, model) =>
            rounds.map((round) => ({ ...classOf(labels, model), ...round })),
          ),
          train: train.figures,
          test: test?.figures,
          converged,
          iterations,
          warnings: [...input.warnings, ...fit.warnings],
        },
        model: saving ? { loss, classes, labels, threshold, models, ...input.reading } : undefined,
        details: {
          curves,
          residuals,
          pathTerms:
            saving && fit.path.length > 1 ? fit.path.map((step) => termsOf(step.models, input, labels)) : undefined,
        },
      };
    }),

  predictionColumns,
  predict: printAdmmPredictions,
};

export default admm;
