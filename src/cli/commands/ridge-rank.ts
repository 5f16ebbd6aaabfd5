import { sampleFitted } from '../../algorithms/linear/errors-of-fit.ts';
import { DEFAULT_FOLDS, fitRidge } from '../../algorithms/ridge/fit-ridge.ts';
import { ridgePredictor, scoreRidge } from '../../algorithms/ridge/predict-ridge.ts';
import { loadDesign } from '../../features/load-design.ts';
import type { FitMethod } from '../fit-command.ts';
import { printPredictions } from '../regression-predict.ts';
import { designOptionsOf } from '../table-design.ts';
import type { RidgeOutcome, RidgeSettings } from './ridge.ts';

const ridge: FitMethod<RidgeSettings, RidgeOutcome> = {
  modelVersion: 1,

  async fit(context, { table, alpha, folds = DEFAULT_FOLDS, pca }) {
    const { comm, files, controls, phase, saving } = context;
    const dealt = table.foldColumn === undefined && folds > 0 ? folds : undefined;
    const options = designOptionsOf(context, table, { targetKind: 'number', reference: false, folds: dealt });
    const { train, test, pipeline, warnings, dropped } = await phase('reading', () => loadDesign(comm, files, options));
    try {
      const fit = await phase('fitting', () => fitRidge(comm, train, { ...controls, alpha, pca }));
      const scores = test && (await phase('scoring', () => scoreRidge(comm, fit, test)));
      const residuals = saving
        ? await phase('scoring', () => sampleFitted(comm, test ?? train, ridgePredictor(fit, train), controls.seed))
        : undefined;
      return {
        result: { ...fit, dropped, test: scores, warnings: [...warnings, ...fit.warnings] },
        model: { pipeline, terms: fit.terms.map(({ name, estimate }) => ({ name, estimate })) },
        details: { residuals },
      };
    } finally {
      train.release();
      test?.release();
    }
  },

  predictionColumns: () => ['prediction'],
  predict: (context, model) => printPredictions(context, model, (layout) => ridgePredictor(model, layout)),
};

export default ridge;
