import { labelOf } from '../../data/tensor/tensor.ts';
import type { Block, Chart, Facts, Figure, Grid, Profiles, TextBlock } from '../../report/blocks.ts';
import { formatNumber } from '../../report/cell-text.ts';
import type { CpComponent, CpOutcome, CpResult, SavedCp } from './cp-outcome.ts';

const MOST_PROFILES = 20;

function facts({ result, details }: CpOutcome): Facts {
  const { shape, nonzeros, kl, relativeError, overlap, train, test, starts } = result;
  const of = `of ${details.outcome}`;
  return {
    kind: 'facts',
    entries: [
      ['Shape', shape.map((size) => formatNumber(size)).join(' × ')],
      ['Nonzeros', nonzeros],
      ['Starts', starts.length],
      ['KL divergence', kl ?? undefined],
      ['Counts outside every component', result.unexplained, 'percent'],
      ['Relative error', relativeError],
      ['Overlap', overlap ?? undefined],
      [`AUC ${of}, ${formatNumber(train?.rows ?? 0)} in training`, train?.auc],
      [`AUC ${of}, ${formatNumber(test?.rows ?? 0)} held out`, test?.auc],
    ],
  };
}

/** One component as the paper's tables show it: its weight, and its leading labels in every mode. */
function componentTable({ weights, modes }: CpResult, { weight, top }: CpComponent, r: number): Grid {
  const share = (100 * weight) / weights.reduce((sum, each) => sum + each, 0);
  return {
    kind: 'table',
    title: `Component ${r + 1}: weight ${formatNumber(weight)} (${share.toFixed(1)}%)`,
    columns: modes.flatMap((name) => [name, { name: 'share', style: 'percent' as const }]),
    rows: Array.from({ length: Math.max(...top.map((entries) => entries.length)) }, (_, place) =>
      top.flatMap((entries) => [entries[place]?.label ?? '', entries[place]?.value ?? null]),
    ),
  };
}

export function summary(outcome: CpOutcome): TextBlock[] {
  const { result } = outcome;
  return [facts(outcome), ...result.components.map((component, r) => componentTable(result, component, r))];
}

function profiles({ shape, modes, factors, weights }: SavedCp): Profiles {
  const column = (mode: number, r: number): Float64Array =>
    Float64Array.from({ length: shape[mode] }, (_, row) => factors[mode][row * weights.length + r]);
  return {
    kind: 'profiles',
    title: 'Factors by mode',
    caption: 'Each panel sums to 1. A component is the product of the panels in its row, times its weight.',
    components: weights.map((weight, r) => `Component ${r + 1}, weight ${formatNumber(weight)}`),
    modes: modes.map((mode, index) => ({
      name: mode.name,
      labels: Array.from({ length: shape[index] }, (_, row) => labelOf(mode, row)),
      values: weights.slice(0, MOST_PROFILES).map((_, r) => column(index, r)),
    })),
  };
}

function convergence({ result, details: { history } }: CpOutcome): Chart {
  const stride = Math.ceil(history.length / 3000);
  const steps = [...history.keys()].filter((step) => step % stride === 0);
  const others = result.starts.map(({ objective }) => formatNumber(objective)).slice(0, 10);
  return {
    kind: 'chart',
    title: 'Convergence',
    caption: others.length > 1 ? `The best start. When compared, the starts stood at ${others.join('; ')}.` : undefined,
    x: { label: 'Step', log: true },
    y: { label: 'Loss and penalties' },
    series: [{ mark: 'line', x: steps, y: steps.map((step) => history[step]) }],
  };
}

function outcomeFigures({ result: { classifier, test, weights, shape }, details }: CpOutcome): Figure[] {
  if (!classifier) return [];
  const roc = details.curves?.roc ?? [];
  const effects: Figure = {
    kind: 'intervals',
    title: `Components and ${details.outcome}`,
    caption: "What a component adds to the log odds, at an entity's average loading on it.",
    axis: 'Log odds',
    rows: weights.map((weight, r) => ({
      label: `Component ${r + 1}`,
      estimate: (classifier.coefficients[r] * weight) / shape[0],
    })),
  };
  if (!test || roc.length === 0) return [effects];
  const curve: Figure = {
    kind: 'chart',
    title: 'ROC curve',
    caption: `On ${formatNumber(test.rows)} held-out entities. The area under it is ${test.auc?.toFixed(3)}.`,
    x: { label: 'False positive rate', domain: [0, 1] },
    y: { label: 'True positive rate', domain: [0, 1] },
    series: [
      { mark: 'line', x: roc.map((point) => point.falsePositiveRate), y: roc.map((point) => point.truePositiveRate) },
    ],
    guides: [{ diagonal: true }],
  };
  return [effects, curve];
}

export function figures(outcome: CpOutcome): Block[] {
  return [...(outcome.model ? [profiles(outcome.model)] : []), ...outcomeFigures(outcome), convergence(outcome)];
}
