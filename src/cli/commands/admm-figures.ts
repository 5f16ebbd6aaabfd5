import type { BarPanels, Chart, Figure, Series } from '../../report/blocks.ts';
import { grouped } from '../../wording.ts';
import { rocChart } from '../classifier-blocks.ts';
import { residualFigures, rowsScored } from '../regression-figures.ts';
import type { AdmmDetails, AdmmOutcome, AdmmResult, AdmmSettings, AdmmTerm } from './admm-outcome.ts';
import { termsByModel } from './admm-summary.ts';

const MOST_CLASSES_DRAWN = 10;
const NAMED_ON_PATH = 8;
const MOST_POINTS = 1500;

function weightFigure(result: AdmmResult): BarPanels[] {
  const models = termsByModel(result).map((terms) => terms.slice(1));
  const panel = (title: string, terms: AdmmTerm[]): BarPanels['panels'][number] => ({
    title,
    labels: terms.map(({ name }) => name),
    values: terms.map(({ estimate }) => estimate),
  });
  const panels =
    models.length > 1
      ? models.slice(0, 24).map((terms, place) => panel(`Class ${result.classes?.[place]}`, terms.slice(0, 8)))
      : [
          panel('Raise the score', models[0].filter(({ estimate }) => estimate > 0).slice(0, 15)),
          panel('Lower the score', models[0].filter(({ estimate }) => estimate < 0).slice(0, 15)),
        ];
  if (result.nonzeros === 0) return [];
  const caption = 'Each is the change in the score for one unit of its column, so sizes compare only where units do.';
  return [
    {
      kind: 'bars',
      title: 'Largest weights',
      caption,
      axis: 'Weight',
      panels: panels.filter(({ labels }) => labels.length > 0),
    },
  ];
}

function convergenceFigures({ history, classes }: AdmmResult): Chart[] {
  if (history.length === 0) return [];
  const own = history.filter((round) => round.class === history[0].class);
  const best = own.reduce((least, { objective }) => Math.min(least, objective), Number.POSITIVE_INFINITY);
  const rounds = own.filter((_, place) => place % Math.ceil(own.length / MOST_POINTS) === 0);
  const x = rounds.map(({ round }) => round);
  const line = (label: string, field: 'primalResidual' | 'dualResidual' | 'rho'): Series => ({
    mark: 'line',
    label,
    x,
    y: rounds.map((round) => round[field]),
  });
  const whose = (classes?.length ?? 0) > 2 ? ` This is the model of class ${history[0].class}.` : '';
  return [
    {
      kind: 'chart',
      title: 'Convergence',
      caption: `The objective need not fall in every round; the model is that of the lowest.${whose}`,
      x: { label: 'Round' },
      y: { label: 'Objective above the lowest, as a share of it', log: true },
      series: [{ mark: 'line', x, y: rounds.map(({ objective }) => (objective - best) / best) }],
    },
    {
      kind: 'chart',
      title: 'Residuals and ρ',
      caption: 'The primal residual is how far the ranks disagree, and the dual one how far the consensus moved.',
      x: { label: 'Round' },
      y: { label: 'Size', log: true },
      series: [line('Primal', 'primalResidual'), line('Dual', 'dualResidual'), line('ρ', 'rho')],
    },
  ];
}

function pathFigures({ path, l1, terms }: AdmmResult, { pathTerms }: AdmmDetails): Chart[] {
  if (!path || !pathTerms) return [];
  const x = path.map((step) => step.l1);
  const frame = {
    kind: 'chart' as const,
    x: { label: 'l1', log: x.every((value) => value > 0) },
    guides: [{ x: l1, label: 'chosen' }],
  };
  const keyOf = (term: AdmmTerm): string => `${term.class === undefined ? '' : `${term.class}: `}${term.name}`;
  const estimates = pathTerms.map((step) => new Map(step.map((term) => [keyOf(term), term.estimate])));
  const largest = termsByModel({ terms })
    .flatMap((model) => model.slice(1))
    .sort((a, b) => Math.abs(b.estimate) - Math.abs(a.estimate))
    .slice(0, NAMED_ON_PATH);
  const figures: Chart[] = [
    {
      ...frame,
      title: 'The path',
      caption: 'The largest weights of the chosen model. A stronger penalty, to the right, takes them to zero.',
      y: { label: 'Weight' },
      series: largest
        .map(keyOf)
        .map((label) => ({ mark: 'line', label, x, y: estimates.map((step) => step.get(label) ?? 0) })),
    },
    {
      ...frame,
      title: 'Sparsity',
      y: { label: 'Non-zero weights' },
      series: [{ mark: 'line', x, y: path.map(({ nonzeros }) => nonzeros) }],
    },
  ];
  const heldOut = path.flatMap((step) => step.heldOut ?? []);
  if (heldOut.length > 0) {
    const at = (errors: number): number[] => heldOut.map(({ loss, standardError }) => loss + errors * standardError);
    figures.push({
      ...frame,
      title: 'Cross-validation',
      caption: 'The mean loss of held-out rows, with one standard error.',
      y: { label: 'Held-out loss' },
      series: [{ mark: 'line', x, y: at(0), low: at(-1), high: at(1) }],
    });
  }
  return figures.filter(({ series }) => series.length > 0);
}

function classifierFigures(result: AdmmResult, { curves }: AdmmDetails): Chart[] {
  const scores = result.test ?? result.train;
  if ('r2' in scores || scores.auc === null) return [];
  const drawn = curves.slice(0, MOST_CLASSES_DRAWN);
  const labelAt = (place: number): string | undefined => (curves.length > 1 ? `${result.classes?.[place]}` : undefined);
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
      caption: `The average precision is ${scores.averagePrecision?.toFixed(3)}${mean}, on ${scored}.`,
      x: { label: 'Recall', domain: [0, 1] },
      y: { label: 'Precision', domain: [0, 1] },
      series: precision,
      guides: 'positives' in scores ? [{ y: scores.positives / scores.rows, label: 'chance' }] : [],
    },
    rocChart(drawn, scores.auc, scored, result.classes),
  ];
}

export function admmFigures({ result, details }: AdmmOutcome, { table }: AdmmSettings): Figure[] {
  return [
    ...weightFigure(result),
    ...classifierFigures(result, details),
    ...(details.residuals
      ? residualFigures(details.residuals, table.target ?? 'label', result.test !== undefined)
      : []),
    ...pathFigures(result, details),
    ...convergenceFigures(result),
  ];
}
