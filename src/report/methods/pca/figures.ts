import type { ScoreSample } from '../../../algorithms/pca/assess.ts';
import type { ClusterResult, PcaOutcome, PcaResult } from '../../../models/pca/outcome.ts';
import { componentName, cumulativeShares } from '../../../models/pca/outcome.ts';
import type { BarPanels, Block, Chart, Series } from '../../blocks.ts';

const MAX_PANELS = 12;

function shareLabel({ explainedVarianceRatio }: PcaResult, index: number): string {
  return `${componentName(index)} (${(100 * explainedVarianceRatio[index]).toFixed(1)}%)`;
}

function varianceCharts({ explainedVarianceRatio: shares, test }: PcaResult): Chart[] {
  const x = shares.map((_, i) => i + 1);
  const curves = (of: (ratios: Float64Array) => Float64Array): Series[] => [
    { mark: 'line', x, y: of(shares), label: test && 'Fitted rows' },
    ...(test ? [{ mark: 'line' as const, x, y: of(test.explainedVarianceRatio), label: 'Test rows' }] : []),
  ];
  return [
    {
      kind: 'chart',
      title: 'Scree plot',
      caption: 'Components past the bend of the curve add little each.',
      x: { label: 'Component' },
      y: {
        label: 'Share of the variance',
        percent: true,
        domain: [0, 1.05 * Math.max(shares[0], ...(test?.explainedVarianceRatio ?? []))],
      },
      series: curves((ratios) => ratios),
    },
    {
      kind: 'chart',
      title: 'Variance explained',
      caption: 'The share of the variance that the first components hold together.',
      x: { label: 'Components' },
      y: { label: 'Share of the variance', percent: true, domain: [0, 1] },
      series: curves(cumulativeShares),
    },
  ];
}

function loadingPanels(result: PcaResult): BarPanels {
  const shown = result.topLoadings.slice(0, MAX_PANELS).filter((_, i) => result.explainedVariance[i] > 0);
  return {
    kind: 'bars',
    title: 'Largest loadings',
    caption: 'The columns that weigh most in each of the first components. All loadings are in loadings.csv.',
    axis: 'Loading',
    panels: shown.map((loadings, i) => ({
      title: shareLabel(result, i),
      labels: loadings.map(({ name }) => name),
      values: loadings.map(({ loading }) => loading),
    })),
  };
}

/** In a mixture, a series for each cluster. */
function scorePoints({ clusters }: PcaResult, sample: ScoreSample, first: number): Series[] {
  const groups = clusters?.map((_, k) => sample.scores.filter((_, row) => sample.clusters[row] === k)) ?? [
    sample.scores,
  ];
  return groups.map((rows, k) => ({
    mark: 'points',
    x: rows.map((row) => row[first]),
    y: rows.map((row) => row[first + 1]),
    label: clusters && `Cluster ${k + 1}`,
  }));
}

function clusterPanels(clusters: ClusterResult[]): BarPanels {
  return {
    kind: 'bars',
    title: "Largest loadings of each cluster's first component",
    caption: "All loadings, and the clusters' means, are in cluster-loadings.csv.",
    axis: 'Loading',
    panels: clusters.slice(0, MAX_PANELS).map(({ weight, topLoadings: [loadings] }, k) => ({
      title: `Cluster ${k + 1} (${(100 * weight).toFixed(1)}% of the rows)`,
      labels: loadings.map(({ name }) => name),
      values: loadings.map(({ loading }) => loading),
    })),
  };
}

function scoreCharts(result: PcaResult, sample: ScoreSample): Chart[] {
  const { scores } = sample;
  const which =
    scores.length < result.rows
      ? `A random sample of ${scores.length.toLocaleString('en')} rows.`
      : 'Each point is a row.';
  return [0, 2]
    .filter((first) => result.explainedVariance[first + 1] > 0)
    .map((first) => ({
      kind: 'chart',
      title: `Scores on ${componentName(first)} and ${componentName(first + 1)}`,
      caption: which,
      x: { label: shareLabel(result, first) },
      y: { label: shareLabel(result, first + 1) },
      series: scorePoints(result, sample, first),
    }));
}

export function pcaFigures({ result, details: { history, sample } }: PcaOutcome): Block[] {
  const convergence: Chart = {
    kind: 'chart',
    title: 'Convergence',
    caption: 'The estimated relative error of the least accurate variance.',
    x: { label: 'Pass' },
    y: { label: 'Error', log: true },
    series: [{ mark: 'line', x: history.map(({ iteration }) => iteration), y: history.map(({ error }) => error) }],
  };
  return [
    ...varianceCharts(result),
    ...(sample ? scoreCharts(result, sample) : []),
    ...(result.clusters ? [clusterPanels(result.clusters)] : []),
    loadingPanels(result),
    ...(history.length > 2 && !result.clusters ? [convergence] : []),
  ];
}
