import { assessHeldOut, sampledScores } from '../../algorithms/pca/assess.ts';
import { fitRows } from '../../algorithms/pca/fit.ts';
import type { FitContext, Method } from '../method.ts';
import { readInput } from './input.ts';
import { type PcaModelOptions, readOptions } from './options.ts';
import { componentName, type PcaOutcome, type PcaResult, type PcaSettings, type SavedPca } from './outcome.ts';
import { predict } from './predict.ts';

const TOP_LOADINGS = 10;
const SAMPLED_SCORES = 2500;

async function fit(context: FitContext, settings: PcaSettings): Promise<PcaOutcome> {
  const { comm, controls, saving, phase } = context;
  const { train, test, origin, names, warnings } = await phase('reading', () => readInput(context, settings));
  const nameOf = (column: number): string =>
    names?.[column] ?? `${column + (origin.kind === 'sparse' ? origin.firstIndex : 1)}`;

  const options = { ...controls, ...settings.options, names };
  const wanted = { largest: TOP_LOADINGS, whole: saving || test !== undefined };
  const fitted = await phase('fitting', () => fitRows(comm, train, options, wanted));
  const { largest, components } = fitted;
  const { mean, scale, whiten, infersMissing, history, ...figures } = fitted.figures;
  const result: PcaResult = {
    ...figures,
    warnings: [...warnings, ...figures.warnings],
    topLoadings: largest.map((top) => top.map(({ column, loading }) => ({ name: nameOf(column), loading }))),
  };

  const { columns, explainedVariance, noiseVariance } = figures;
  const model: SavedPca = {
    columns,
    components,
    explainedVariance,
    noiseVariance,
    mean,
    scale,
    whiten,
    infersMissing,
    origin,
  };
  if (test) result.test = await phase('scoring', () => assessHeldOut(comm, model, test));
  if (!saving) return { result, details: { history } };
  const scores = await phase('scoring', () => sampledScores(comm, model, train, SAMPLED_SCORES, controls.seed));
  return { result, model, details: { history, scores, names: Array.from({ length: columns }, (_, j) => nameOf(j)) } };
}

const pca: Method<PcaModelOptions, PcaSettings, PcaOutcome> = {
  modelVersion: 1,
  readOptions,
  modelOf() {
    throw new Error('TODO');
  },
  predictMatrix() {
    throw new Error('TODO');
  },
  fit,
  predictionColumns: (model) => Array.from(model.explainedVariance, (_, i) => componentName(i)),
  predict,
};

export default pca;
