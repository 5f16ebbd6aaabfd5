import type { PcaOutcome } from '../../../models/pca/outcome.ts';
import { componentName, cumulativeShares } from '../../../models/pca/outcome.ts';
import type { Cell, CsvTable } from '../../blocks.ts';

export function pcaTables({ result, model, details: { names } }: PcaOutcome): CsvTable[] {
  if (!model || !names) return [];
  const { columns, components, mean, scale, explainedVariance } = model;
  const headings = Array.from(explainedVariance, (_, i) => componentName(i));
  const cumulative = cumulativeShares(result.explainedVarianceRatio);
  function* loadings(labels: string[]): Generator<Cell[]> {
    for (const [j, name] of labels.entries()) yield [name, ...headings.map((_, i) => components[i * columns + j])];
  }
  return [
    {
      file: 'variance.csv',
      columns: ['component', 'variance', 'ratio', 'cumulative'],
      rows: headings.map((name, i) => [name, explainedVariance[i], result.explainedVarianceRatio[i], cumulative[i]]),
    },
    { file: 'loadings.csv', columns: ['column', ...headings], rows: loadings(names) },
    {
      file: 'columns.csv',
      columns: ['column', 'mean', 'scale'],
      rows: names.map((name, j) => [name, mean[j], scale?.[j] ?? 1]),
    },
  ];
}
