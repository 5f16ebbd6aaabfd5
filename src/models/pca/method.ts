import { assessHeldOut } from '../../algorithms/pca/assess.ts';
import type { Loading } from '../../algorithms/pca/basis/loadings.ts';
import { withSpace } from '../../algorithms/pca/basis/steps.ts';
import { fitRows } from '../../algorithms/pca/fit.ts';
import type { PcaCluster } from '../../algorithms/pca/mixture/responsibilities.ts';
import type { PcaModel } from '../../algorithms/pca/model.ts';
import type { PcaFit } from '../../algorithms/pca/result.ts';
import { placesOfLargest } from '../../linalg/dense/long-vectors.ts';
import { withScratch } from '../../linalg/dense/vectors.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';
import type { FitContext, Method } from '../method.ts';
import { readInput } from './input.ts';
import type { PcaModelOptions, PcaSettings } from './options.ts';
import { readOptions } from './options.ts';
import type { ColumnOrigin, NamedLoading, PcaOutcome, PcaResult, SavedPca } from './outcome.ts';
import { predictFiles, predictionColumns, predictMatrix } from './predict.ts';

const TOP_LOADINGS = 10;
const SAMPLED_SCORES = 2500;

function savedModel(fit: PcaModel, origin: ColumnOrigin): SavedPca {
  const { columns, components, explainedVariance, noiseVariance, mean, scale, whiten, infersMissing, steps, clusters } =
    fit;
  return {
    columns,
    components,
    explainedVariance,
    noiseVariance,
    mean,
    scale,
    whiten,
    infersMissing,
    steps,
    clusters,
    origin,
  };
}

/** The largest loadings of each of a cluster's components. */
function largestOf({ components, mean, explainedVariance }: PcaCluster): Loading[][] {
  return Array.from(explainedVariance, (_, i) => {
    const loadings = components.subarray(i * mean.length, (i + 1) * mean.length);
    const places = withScratch((space) => placesOfLargest(space.copy(loadings), TOP_LOADINGS, 0));
    return places.map((column) => ({ column, loading: loadings[column] }));
  });
}

async function fitFiles(context: FitContext, space: Workspace, settings: PcaSettings): Promise<PcaOutcome> {
  const { comm, controls, saving, phase } = context;
  const { train, test, origin, names, warnings } = await phase('reading', () => readInput(context, space, settings));
  const nameOf = (column: number): string =>
    names?.[column] ?? `${column + (origin.kind === 'sparse' ? origin.firstIndex : 1)}`;
  const named = (largest: Loading[][]): NamedLoading[][] =>
    largest.map((top) => top.map(({ column, loading }) => ({ name: nameOf(column), loading })));

  const options = { ...controls, ...settings.options, names };
  const wanted = { largest: TOP_LOADINGS, whole: saving || test !== undefined, sampled: saving ? SAMPLED_SCORES : 0 };
  const fitted = await phase('fitting', () => fitRows(comm, train, options, wanted));
  const { mean, scale, whiten, infersMissing, history, steps, clusters, ...figures } = fitted.figures;
  const result: PcaResult = {
    ...figures,
    components: figures.explainedVariance.length,
    warnings: [...warnings, ...figures.warnings],
    topLoadings: named(fitted.largest),
    clusters: clusters?.map((cluster) => {
      const { weight, explainedVariance, noiseVariance } = cluster;
      return { weight, explainedVariance, noiseVariance, topLoadings: named(largestOf(cluster)) };
    }),
  };

  const model = savedModel({ ...fitted.figures, components: fitted.components }, origin);
  if (test) result.test = await phase('scoring', () => assessHeldOut(comm, model, test));
  if (!saving) return { result, details: { history } };
  return {
    result,
    model,
    details: { history, sample: fitted.sample, names: Array.from({ length: model.columns }, (_, j) => nameOf(j)) },
  };
}

const pca: Method<PcaModelOptions, PcaSettings, PcaOutcome, PcaFit> = {
  modelVersion: 2,
  readOptions,
  fit: (context, settings) => withSpace((space) => fitFiles(context, space, settings)),
  modelOf: (fit, pipeline) =>
    savedModel(fit, pipeline ? { kind: 'table', pipeline } : { kind: 'sparse', firstIndex: 1 }),
  predictionColumns,
  predict: predictFiles,
  predictMatrix,
};

export default pca;
