import type { CpComponent, CpOutcome, CpResult } from '../../../models/cp/outcome.ts';
import type { Facts, Grid, TextBlock } from '../../blocks.ts';
import { formatNumber } from '../../cell-text.ts';

function facts({ result, details }: CpOutcome): Facts {
  const { shape, nonzeros, kl, relativeError, overlap, train, test, starts, cv, weights } = result;
  const of = `of ${details.outcome}`;
  return {
    kind: 'facts',
    entries: [
      ['Shape', shape.map((size) => formatNumber(size)).join(' × ')],
      ['Nonzeros', nonzeros],
      ['Components chosen', cv && weights.length],
      ['Starts', starts.length],
      ['KL divergence', kl ?? undefined],
      ['Counts outside every component', result.unexplained, 'percent'],
      ['Relative error', relativeError],
      ['Overlap', overlap ?? undefined],
      ['Optimality', result.optimality, 'rough'],
      [`AUC ${of}, ${formatNumber(train?.rows ?? 0)} in training`, train?.auc],
      [`AUC ${of}, ${formatNumber(test?.rows ?? 0)} held out`, test?.auc],
    ],
  };
}

function validationTable({ cv, weights }: CpResult): Grid[] {
  if (!cv) return [];
  const least = Math.min(...cv.map(({ loss }) => loss));
  const rows = cv.map(({ components, loss, standardError }) => [
    components,
    loss,
    loss - least,
    standardError,
    components === weights.length ? 'chosen' : '',
  ]);
  return [
    {
      kind: 'table',
      title: 'Held-out cells',
      columns: ['components', 'loss', 'excess', 'std. error', ''],
      rows,
    },
  ];
}

/** One component as the paper's tables show it: its weight, and its leading labels in every mode. */
function componentTable(
  { weights, modes, signed, stability }: CpResult,
  { weight, top }: CpComponent,
  r: number,
): Grid {
  const share = signed ? '' : ` (${((100 * weight) / weights.reduce((sum, each) => sum + each, 0)).toFixed(1)}%)`;
  const stable = stability ? `, stability ${stability[r].toFixed(2)}` : '';
  return {
    kind: 'table',
    title: `Component ${r + 1}: weight ${formatNumber(weight)}${share}${stable}`,
    columns: modes.flatMap((name) => [name, signed ? 'entry' : { name: 'share', style: 'percent' as const }]),
    rows: Array.from({ length: Math.max(...top.map((entries) => entries.length)) }, (_, place) =>
      top.flatMap((entries) => [entries[place]?.label ?? '', entries[place]?.value ?? null]),
    ),
  };
}

export function cpSummary(outcome: CpOutcome): TextBlock[] {
  const { result } = outcome;
  const list = result.componentList ?? (result.components as CpComponent[]);
  return [
    facts(outcome),
    ...validationTable(result),
    ...list.map((component, r) => componentTable(result, component, r)),
  ];
}
