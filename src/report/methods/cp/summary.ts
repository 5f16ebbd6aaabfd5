import type { CpComponent, CpOutcome, CpResult } from '../../../models/cp/outcome.ts';
import type { Facts, Grid, TextBlock } from '../../blocks.ts';
import { formatNumber } from '../../cell-text.ts';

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

export function cpSummary(outcome: CpOutcome): TextBlock[] {
  const { result } = outcome;
  return [facts(outcome), ...result.components.map((component, r) => componentTable(result, component, r))];
}
