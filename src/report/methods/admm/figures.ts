import type { AdmmRound } from '../../../algorithms/admm/solvers/solution.ts';
import type { AdmmSettings } from '../../../models/admm/options.ts';
import type { AdmmDetails, AdmmOutcome, AdmmResult } from '../../../models/admm/outcome.ts';
import { effectName, type SizedTerm, targetOf, termsByModel } from '../../../models/admm/terms.ts';
import { grouped } from '../../../wording.ts';
import type { BarPanels, Chart, Figure, Series } from '../../blocks.ts';
import { rocChart } from '../classifier-blocks.ts';
import { residualFigures, rowsScored } from '../regression-figures.ts';
import { pathFigures } from './path-figures.ts';

const MAX_CLASSES_DRAWN = 10;
const MAX_PANELS = 24;
const BARS_OF_A_CLASS = 8;
/** A panel has room for twice this. */
const BARS_OF_A_SIGN = 10;
const MAX_POINTS = 1500;

/** For a caption, if not all of the classes are drawn. */
function firstOf(drawn: number, classes: number): string {
  return classes > drawn ? ` Only the first ${drawn} of the ${classes} classes are drawn.` : '';
}

function weightFigure(outcome: AdmmOutcome, target: string): BarPanels[] {
  const { nonzeros, classes } = outcome.result;
  if (nonzeros === 0) return [];
  const models = termsByModel(outcome);
  const panel = (title: string, terms: SizedTerm[]): BarPanels['panels'][number] => {
    const ordered = terms.toSorted((a, b) => b.effect - a.effect);
    return { title, labels: ordered.map(({ name }) => name), values: ordered.map(({ effect }) => effect) };
  };
  const ofSign = (sign: number): SizedTerm[] =>
    models[0].weights.filter(({ effect }) => sign * effect > 0).slice(0, BARS_OF_A_SIGN);
  const panels =
    models.length > 1
      ? models
          .slice(0, MAX_PANELS)
          .map(({ intercept, weights }) => panel(`Class ${intercept.class}`, weights.slice(0, BARS_OF_A_CLASS)))
      : [
          panel(classes ? `For class ${classes[1]}, against ${classes[0]}` : `Effect on ${target}`, [
            ...ofSign(1),
            ...ofSign(-1),
          ]),
        ];
  const step = outcome.details.deviations
    ? 'one standard deviation of its column'
    : 'one unit of its column, so sizes compare only where units do';
  return [
    {
      kind: 'bars',
      title: 'Largest weights',
      caption: `Each is the change in the ${classes ? 'score' : 'prediction'} for ${step}.${firstOf(MAX_PANELS, models.length)}`,
      axis: effectName(outcome),
      panels: panels.filter(({ labels }) => labels.length > 0),
    },
  ];
}

function convergenceFigures({ history, classes = [], path = [], loss }: AdmmResult): Chart[] {
  // A few Newton steps are nothing to draw.
  if (history.every(({ method }) => method === 'newton')) return [];
  const drawn = classes.length > 2 && loss !== 'multinomial' ? classes.slice(0, MAX_CLASSES_DRAWN) : [undefined];
  const histories = drawn.map((label) => history.filter((round) => round.class === label));
  const line = (rounds: AdmmRound[], label: string | undefined, heightOf: (round: AdmmRound) => number): Series => {
    const kept = rounds.filter((_, place) => place % Math.ceil(rounds.length / MAX_POINTS) === 0);
    return { mark: 'line', label, x: kept.map(({ round }) => round), y: kept.map(heightOf) };
  };
  const excesses = histories.map((rounds, place) => {
    const best = rounds.reduce((least, { objective }) => Math.min(least, objective), Number.POSITIVE_INFINITY);
    return line(
      rounds,
      drawn.length > 1 ? `Class ${drawn[place]}` : undefined,
      ({ objective }) => (objective - best) / best,
    );
  });
  const admmRounds = histories[0].filter(({ method }) => method !== 'newton');
  const which = path.length > 1 ? 'The rounds at the chosen l1. ' : '';
  const whose = drawn.length > 1 ? ` This is the model of class ${drawn[0]}.` : '';
  return [
    {
      kind: 'chart',
      title: 'Convergence',
      caption: `${which}The objective need not fall in every round of ADMM. Newton steps end the fit, and the lowest is off the scale.`,
      x: { label: 'Round' },
      y: { label: 'Objective above the lowest, as a share of it', log: true },
      series: excesses,
    },
    {
      kind: 'chart',
      title: 'Residuals and ρ',
      caption: `The primal residual is how far the ranks disagree, and the dual one how far the consensus moved.${whose}`,
      x: { label: 'Round' },
      y: { label: 'Residual, or ρ', log: true },
      series: [
        line(admmRounds, 'Primal', ({ primalResidual }) => primalResidual),
        line(admmRounds, 'Dual', ({ dualResidual }) => dualResidual),
        line(admmRounds, 'ρ', ({ rho }) => rho),
      ],
    },
  ];
}

function classifierFigures(result: AdmmResult, { curves }: AdmmDetails): Chart[] {
  const scores = result.test ?? result.train;
  if ('r2' in scores || scores.auc === null) return [];
  const drawn = curves.slice(0, MAX_CLASSES_DRAWN);
  const labelAt = (place: number): string | undefined =>
    curves.length > 1 ? `Class ${result.classes?.[place]}` : undefined;
  const scored = `${grouped(String(scores.rows))} ${rowsScored(result.test !== undefined)}`;
  const mean = curves.length > 1 ? ', as a mean over the classes' : '';
  const precision = drawn.map(
    ({ precisionRecall: points }, place): Series => ({
      mark: 'line',
      label: labelAt(place),
      x: points.map(({ recall }) => recall),
      y: points.map((point) => point.precision),
    }),
  );
  if ('positive' in scores && scores.positive.precision !== null) {
    precision.push({
      mark: 'points',
      label: 'At the threshold',
      x: [scores.positive.recall ?? 0],
      y: [scores.positive.precision],
    });
  }
  return [
    {
      kind: 'chart',
      title: 'Precision and recall',
      caption: `The average precision is ${scores.averagePrecision?.toFixed(3)}${mean}, on ${scored}.${firstOf(drawn.length, curves.length)}`,
      x: { label: 'Recall', domain: [0, 1] },
      y: { label: 'Precision', domain: [0, 1] },
      series: precision,
      guides: 'positives' in scores ? [{ y: scores.positives / scores.rows, label: 'chance' }] : [],
    },
    rocChart(
      drawn,
      scores.auc,
      scored,
      result.classes?.map((label) => `Class ${label}`),
    ),
  ];
}

export function admmFigures(outcome: AdmmOutcome, { table }: AdmmSettings): Figure[] {
  const { result, details } = outcome;
  const target = targetOf(table) ?? 'label';
  return [
    ...weightFigure(outcome, target),
    ...classifierFigures(result, details),
    ...(details.residuals ? residualFigures(details.residuals, target, result.test !== undefined) : []),
    ...pathFigures(outcome),
    ...convergenceFigures(result),
  ];
}
