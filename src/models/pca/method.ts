import { assessHeldOut, sampledScores } from '../../algorithms/pca/assess.ts';
import { fitRows } from '../../algorithms/pca/fit.ts';
import type { PcaModel } from '../../algorithms/pca/model.ts';
import { pcaScores } from '../../algorithms/pca/predict.ts';
import type { PcaFit } from '../../algorithms/pca/result.ts';
import { onEveryRank } from '../../data/files/first-fault.ts';
import type { FitContext, Method } from '../method.ts';
import type { Hold } from './input.ts';
import { readInput, withHeld } from './input.ts';
import type { PcaSettings } from './options.ts';
import { type PcaModelOptions, readOptions } from './options.ts';
import type { ColumnOrigin, PcaOutcome, PcaResult, SavedPca } from './outcome.ts';
import { componentName } from './outcome.ts';
import { predict } from './predict.ts';

const TOP_LOADINGS = 10;
const SAMPLED_SCORES = 2500;

function savedModel(fit: PcaModel, origin: ColumnOrigin): SavedPca {
  const { columns, components, explainedVariance, noiseVariance, mean, scale, whiten, infersMissing } = fit;
  return { columns, components, explainedVariance, noiseVariance, mean, scale, whiten, infersMissing, origin };
}

async function fitFiles(context: FitContext, settings: PcaSettings, hold: Hold): Promise<PcaOutcome> {
  const { comm, controls, saving, phase } = context;
  const { train, test, origin, names, warnings } = await phase('reading', () => readInput(context, settings, hold));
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

  const model = savedModel({ ...fitted.figures, components }, origin);
  if (test) result.test = await phase('scoring', () => assessHeldOut(comm, model, test));
  if (!saving) return { result, details: { history } };
  const scores = await phase('scoring', () => sampledScores(comm, model, train, SAMPLED_SCORES, controls.seed));
  return {
    result,
    model,
    details: { history, scores, names: Array.from({ length: model.columns }, (_, j) => nameOf(j)) },
  };
}

const pca: Method<PcaModelOptions, PcaSettings, PcaOutcome, PcaFit> = {
  modelVersion: 1,
  readOptions,
  modelOf: (fit, pipeline) =>
    savedModel(fit, pipeline ? { kind: 'table', pipeline } : { kind: 'sparse', firstIndex: 1 }),
  async predictMatrix({ comm }, model, x) {
    const scores = await onEveryRank(comm, () => pcaScores(model, x));
    return { rowCount: scores.shape[0], cell: (row, column) => scores.get(row, column) };
  },
  fit: (context, settings) => withHeld((hold) => fitFiles(context, settings, hold)),
  predictionColumns: (model) => Array.from(model.explainedVariance, (_, i) => componentName(i)),
  predict: (context, model) => withHeld((hold) => predict(context, model, hold)),
};

export default pca;
