import type { PcaCluster } from '../../../algorithms/pca/mixture/responsibilities.ts';
import type { PcaOutcome } from '../../../models/pca/outcome.ts';
import { componentName, cumulativeShares } from '../../../models/pca/outcome.ts';
import type { Cell, CsvTable } from '../../blocks.ts';

function clusterTables(clusters: PcaCluster[], headings: string[], names: string[]): CsvTable[] {
  function* loadings(): Generator<Cell[]> {
    for (const [k, { mean, components }] of clusters.entries()) {
      for (const [j, name] of names.entries())
        yield [k + 1, name, mean[j], ...headings.map((_, i) => components[i * names.length + j])];
    }
  }
  return [
    {
      file: 'clusters.csv',
      columns: ['cluster', 'weight', 'noise', ...headings],
      rows: clusters.map(({ weight, noiseVariance, explainedVariance }, k) => [
        k + 1,
        weight,
        noiseVariance,
        ...explainedVariance,
      ]),
    },
    { file: 'cluster-loadings.csv', columns: ['cluster', 'column', 'mean', ...headings], rows: loadings() },
  ];
}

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
    ...(model.clusters ? clusterTables(model.clusters, headings, names) : []),
  ];
}
