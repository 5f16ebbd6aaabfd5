import { FAMILIES } from '../../algorithms/glm/families/table.ts';
import { fitGlm } from '../../algorithms/glm/fit.ts';
import { MAX_TERMS } from '../../algorithms/glm/options.ts';
import { type GlmModel, type GlmScores, glmPredictor, predictGlm, scoreGlm } from '../../algorithms/glm/predict.ts';
import type { GlmFit } from '../../algorithms/glm/inference/summary.ts';
import { sampleFitted } from '../../algorithms/linear/errors-of-fit.ts';
import { sampleRows } from '../../algorithms/linear/row-sample.ts';
import { RankwiseError } from '../../errors.ts';
import type { Design } from '../../features/design.ts';
import { loadDesign } from '../../features/load-design.ts';
import { isDesign } from '../../features/matrix.ts';
import { termMoments } from '../../features/moments.ts';
import { type Pipeline, pipelineOfColumns } from '../../features/pipeline.ts';
import type { FitContext, Method } from '../method.ts';
import { damagedModel, printPredictions, savedRegression } from '../regression-predict.ts';
import { designOptionsOf } from '../table-options.ts';
import { withoutCurves } from '../without-curves.ts';
import { type GlmModelOptions, readOptions } from './options.ts';
import type { GlmDrawings, GlmOutcome, GlmSettings, SavedGlm } from './outcome.ts';

/** Without held-out rows, the report's curves come from this many of the fitted ones at most. */
const ROWS_FOR_CURVES = 200_000;

/** What the report draws: curves for a class, and residuals for anything else. */
async function draw(
  { comm, controls }: FitContext,
  fitted: GlmFit,
  rows: Design,
  scores?: GlmScores,
): Promise<GlmDrawings> {
  const { seed } = controls;
  if (!scores && FAMILIES[fitted.family].targetKind === 'class') {
    const sample = await sampleRows(comm, rows, { rows: ROWS_FOR_CURVES, seed, runLength: 1 });
    scores = await scoreGlm(comm, fitted, sample).finally(() => sample.release());
  }
  if (scores && 'curves' in scores) return { classifier: scores };
  return { residuals: await sampleFitted(comm, rows, glmPredictor(fitted, rows), seed) };
}

async function deviationsOf({ comm }: FitContext, design: Design): Promise<(number | null)[]> {
  const { deviation } = await termMoments(comm, design);
  const numeric = new Set(design.numeric.map(({ term }) => term));
  return Array.from(deviation, (value, term) => (numeric.has(term) ? value : null));
}

function modelOf({ family, link, terms }: GlmModel, pipeline?: Pipeline): SavedGlm {
  if (typeof family !== 'string' || typeof link === 'object') {
    throw new RankwiseError('usage', 'a family or link of your own cannot be saved; use predictGlm with the fit');
  }
  return {
    family,
    link,
    ...savedRegression(pipeline ?? pipelineOfColumns(terms.slice(1).map(({ name }) => name)), terms),
  };
}

async function fit(context: FitContext, settings: GlmSettings): Promise<GlmOutcome> {
  const { comm, files, controls, phase, saving } = context;
  const { table, target, family, weights, offset, confidence } = settings;
  const options = designOptionsOf(context, table, {
    targetKind: FAMILIES[family].targetKind,
    missing: 'drop',
    reference: true,
    weights,
    offset,
    maxTerms: MAX_TERMS,
  });
  const { train, test, pipeline, warnings, dropped } = await phase('reading', () => loadDesign(comm, files, options));
  try {
    const fitted = await phase('fitting', () =>
      fitGlm(comm, train, { ...controls, family, confidence, targetName: target }),
    );
    const scores = test && (await phase('scoring', () => scoreGlm(comm, fitted, test)));
    const { covariance, ...result } = fitted;
    const forReport = saving
      ? await phase('scoring', async () => ({
          ...(await draw(context, fitted, test ?? train, scores)),
          deviations: await deviationsOf(context, train),
          covariance: covariance.data,
        }))
      : {};
    return {
      result: {
        ...result,
        dropped,
        test: scores && withoutCurves(scores),
        warnings: [...warnings, ...fitted.warnings],
      },
      model: saving ? modelOf(fitted, pipeline) : undefined,
      details: {
        ...forReport,
        references: train.categorical.map(({ name, reference }) => `${name}=${reference}`),
        classes: pipeline.target?.classes,
      },
    };
  } finally {
    train.release();
    test?.release();
  }
}

const glm: Method<GlmModelOptions, GlmSettings, GlmOutcome, GlmModel> = {
  modelVersion: 1,
  readOptions,
  modelOf,
  async predictMatrix(_, model, x) {
    const values = predictGlm(model, isDesign(x) ? x : { x });
    return { rowCount: values.length, cell: (row) => values[row] };
  },
  fit,
  predictionColumns: ({ family }) => [FAMILIES[family]?.targetKind === 'class' ? 'probability' : 'prediction'],

  predict(context, model) {
    if (!Object.hasOwn(FAMILIES, model.family)) throw damagedModel();
    return printPredictions(context, model, (layout) => glmPredictor(model, layout));
  },
};

export default glm;
