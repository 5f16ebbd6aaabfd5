import type { ClusterResult, PcaOutcome, PcaResult } from '../../../models/pca/outcome.ts';
import { componentName, cumulativeShares } from '../../../models/pca/outcome.ts';
import type { Grid, TextBlock } from '../../blocks.ts';

/** A component's line of the summary names as many of its top columns as fit in this many characters. */
const TOP_COLUMNS_WIDTH = 58;

function topColumns(loadings: PcaResult['topLoadings'][number]): string {
  const [first, ...others] = loadings.map(({ name, loading }) => (loading < 0 ? `−${name}` : name));
  let text = first;
  for (const name of others) {
    if (text.length + name.length + 2 > TOP_COLUMNS_WIDTH) break;
    text += `, ${name}`;
  }
  return text;
}

function componentGrid(result: PcaResult): Grid {
  const cumulative = cumulativeShares(result.explainedVarianceRatio);
  return {
    kind: 'table',
    title: result.clusters ? 'Components of all rows together' : 'Components',
    columns: [
      '',
      'Variance',
      { name: 'Share', style: 'percent' },
      { name: 'Total', style: 'percent' },
      'Largest loadings',
    ],
    rows: Array.from(result.explainedVariance, (variance, i) => [
      componentName(i),
      variance,
      result.explainedVarianceRatio[i],
      cumulative[i],
      variance > 0 ? topColumns(result.topLoadings[i]) : null,
    ]),
  };
}

function clusterGrid(clusters: ClusterResult[]): Grid {
  return {
    kind: 'table',
    title: 'Clusters',
    columns: ['', { name: 'Rows', style: 'percent' }, 'Variance of PC1', 'Noise', 'Largest loadings of PC1'],
    rows: clusters.map(({ weight, explainedVariance, noiseVariance, topLoadings }, k) => [
      `${k + 1}`,
      weight,
      explainedVariance[0],
      noiseVariance,
      topColumns(topLoadings[0]),
    ]),
  };
}

export function pcaSummary({ result }: PcaOutcome): TextBlock[] {
  return [
    {
      kind: 'facts',
      entries: [
        ['Rows', result.rows],
        ['Columns', result.columns],
        ['Missing cells', result.missingCells || undefined],
        ['Solver', result.solver],
        ['Optimality', result.optimality, 'rough'],
        ['Log-likelihood', result.logLikelihood, 'precise'],
        ['Total variance', result.totalVariance],
        ['Noise variance', result.solver === 'em' && result.noiseVariance > 0 ? result.noiseVariance : undefined],
        ['Reconstruction error (1-norm, sampled)', result.reconstructionError],
        ['Test rows', result.test?.rows],
        ['Test variance explained', result.test?.r2, 'percent'],
        ['Test log-likelihood', result.test?.logLikelihood, 'precise'],
      ],
    },
    ...(result.clusters ? [clusterGrid(result.clusters)] : []),
    componentGrid(result),
  ];
}
