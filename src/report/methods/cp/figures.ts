import { labelOf } from '../../../data/store/tensor.ts';
import type { CpOutcome, SavedCp } from '../../../models/cp/outcome.ts';
import type { Block, Chart, Figure, Profiles } from '../../blocks.ts';
import { formatNumber } from '../../cell-text.ts';
import { rocChart } from '../classifier-blocks.ts';

const MAX_PROFILES = 20;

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

function outcomeFigures({ result: { classifier, test, weights, shape }, details }: CpOutcome): Figure[] {
  if (!classifier) return [];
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
  if (test?.auc == null || !details.curves?.roc.length) return [effects];
  return [effects, rocChart([details.curves], test.auc, `${formatNumber(test.rows)} held-out entities`)];
}

export function cpFigures(outcome: CpOutcome): Block[] {
  return [...(outcome.model ? [profiles(outcome.model)] : []), ...outcomeFigures(outcome), convergence(outcome)];
}
