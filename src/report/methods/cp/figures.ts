import { labelOf } from '../../../data/store/tensor.ts';
import type { CpOutcome, SavedCp } from '../../../models/cp/outcome.ts';
import type { Block, Chart, Figure, Profiles } from '../../blocks.ts';
import { formatNumber } from '../../cell-text.ts';
import { rocChart } from '../classifier-blocks.ts';

const MAX_PROFILES = 20;

function profiles({ shape, modes, factors, weights, signed }: SavedCp): Profiles {
  const column = (mode: number, r: number): Float64Array =>
    Float64Array.from({ length: shape[mode] }, (_, row) => factors[mode][row * weights.length + r]);
  return {
    kind: 'profiles',
    title: 'Factors by mode',
    caption: `Each panel ${signed ? 'has length 1' : 'sums to 1'}. A component is the product of the panels in its row, times its weight.`,
    components: weights.map((weight, r) => `Component ${r + 1}, weight ${formatNumber(weight)}`),
    modes: modes.map((mode, index) => ({
      name: mode.name,
      labels: Array.from({ length: shape[index] }, (_, row) => labelOf(mode, row)),
      values: weights.slice(0, MAX_PROFILES).map((_, r) => column(index, r)),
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

function outcomeFigures({ result: { classifier, test, weights, shape, signed }, details }: CpOutcome): Figure[] {
  if (!classifier) return [];
  const effects: Figure = {
    kind: 'intervals',
    title: `Components and ${details.outcome}`,
    caption: "What a component adds to the log odds, at a typical entity's loading on it.",
    axis: 'Log odds',
    rows: weights.map((weight, r) => ({
      label: `Component ${r + 1}`,
      estimate: (classifier.coefficients[r] * weight) / shape[0] ** (signed ? 0.5 : 1),
    })),
  };
  if (test?.auc == null || !details.curves?.roc.length) return [effects];
  return [effects, rocChart([details.curves], test.auc, `${formatNumber(test.rows)} held-out entities`)];
}

function selectionFigures({ result: { cv, stability, weights } }: CpOutcome): Figure[] {
  if (!cv || !stability) return [];
  const [x, y] = [cv.map(({ components }) => components), cv.map(({ loss }) => loss)];
  const [low, high] = [-1, 1].map((side) => cv.map(({ loss, standardError }) => loss + side * standardError));
  return [
    {
      kind: 'chart',
      title: 'Choosing the number of components',
      caption:
        'The loss on held-out cells, over five folds. A bar is the standard error of its difference from the least.',
      x: { label: 'Components' },
      y: { label: 'Held-out loss' },
      series: [{ mark: 'line', x, y, low, high }],
      guides: [{ x: weights.length, label: 'chosen' }],
    },
    {
      kind: 'intervals',
      title: 'Stability across starts',
      caption:
        'Each component against its match in fits from other starts. Near 1 they find it again; below 0.8, read little into it.',
      axis: 'Mean congruence',
      rows: stability.map((estimate, r) => ({ label: `Component ${r + 1}`, estimate })),
    },
  ];
}

export function cpFigures(outcome: CpOutcome): Block[] {
  return [
    ...(outcome.model ? [profiles(outcome.model)] : []),
    ...selectionFigures(outcome),
    ...outcomeFigures(outcome),
    convergence(outcome),
  ];
}
