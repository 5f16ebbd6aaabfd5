import { sampleFitted } from '../../algorithms/linear/errors-of-fit.ts';
import { fitRidge } from '../../algorithms/ridge/fit.ts';
import { DEFAULT_FOLDS } from '../../algorithms/ridge/options.ts';
import { predictRidge, type RidgeModel, ridgePredictor, scoreRidge } from '../../algorithms/ridge/predict.ts';
import { loadDesign } from '../../features/load-design.ts';
import { isDesign } from '../../features/matrix.ts';
import type { FitContext, Method } from '../method.ts';
import { printPredictions, savedRegression } from '../regression-predict.ts';
import { designOptionsOf } from '../table-options.ts';
import { type RidgeModelOptions, readOptions } from './options.ts';
import type { RidgeOutcome, RidgeSettings } from './outcome.ts';

async function fit(context: FitContext, settings: RidgeSettings): Promise<RidgeOutcome> {
  const { comm, files, controls, phase, saving } = context;
  const { table, alpha, folds = DEFAULT_FOLDS, pca } = settings;
  const drawn = table.foldColumn === undefined && folds > 0 ? folds : undefined;
  const options = designOptionsOf(context, table, { targetKind: 'number', reference: false, folds: drawn });
  const { train, test, pipeline, warnings, dropped } = await phase('reading', () => loadDesign(comm, files, options));
  try {
    const fitted = await phase('fitting', () => fitRidge(comm, train, { ...controls, alpha, pca }));
    const scores = test && (await phase('scoring', () => scoreRidge(comm, fitted, test)));
    const residuals = saving
      ? await phase('scoring', () => sampleFitted(comm, test ?? train, ridgePredictor(fitted, train), controls.seed))
      : undefined;
    return {
      result: { ...fitted, dropped, test: scores, warnings: [...warnings, ...fitted.warnings] },
      model: saving ? savedRegression(pipeline, fitted.terms) : undefined,
      details: { residuals },
    };
  } finally {
    train.release();
    test?.release();
  }
}

const ridge: Method<RidgeModelOptions, RidgeSettings, RidgeOutcome, RidgeModel> = {
  modelVersion: 1,
  readOptions,
  modelOf: ({ terms }, pipeline) => savedRegression(pipeline, terms),
  async predictMatrix(_, model, x) {
    const values = predictRidge(model, isDesign(x) ? x : { x });
    return { rowCount: values.length, cell: (row) => values[row] };
  },
  fit,
  predictionColumns: () => ['prediction'],
  predict: (context, model) => printPredictions(context, model, (layout) => ridgePredictor(model, layout)),
};

export default ridge;
