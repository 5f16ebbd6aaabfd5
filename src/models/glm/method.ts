import { FAMILIES } from '../../algorithms/glm/family.ts';
import type { FamilyName } from '../../algorithms/glm/family-kernel.ts';
import { fitGlm, type GlmFit, MOST_TERMS } from '../../algorithms/glm/fit.ts';
import { type GlmScores, glmPredictor, scoreGlm } from '../../algorithms/glm/predict.ts';
import { sampleFitted } from '../../algorithms/linear/errors-of-fit.ts';
import { sampleRows } from '../../algorithms/linear/row-sample.ts';
import type { Design } from '../../features/design.ts';
import { loadDesign } from '../../features/load-design.ts';
import { termMoments } from '../../features/moments.ts';
import type { TargetKind } from '../../features/options.ts';
import type { FitContext, Method } from '../method.ts';
import { damagedModel, printPredictions, savedRegression } from '../regression-predict.ts';
import { designOptionsOf } from '../table-options.ts';
import { withoutCurves } from '../without-curves.ts';
import { type GlmModelOptions, readOptions } from './options.ts';
import type { GlmDrawings, GlmOutcome, GlmSettings } from './outcome.ts';

const TARGET_KINDS: Readonly<Record<FamilyName, TargetKind>> = {
  binomial: 'class',
  poisson: 'count',
  gaussian: 'number',
};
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
  if (!scores && fitted.family === 'binomial') {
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

async function fit(context: FitContext, settings: GlmSettings): Promise<GlmOutcome> {
  const { comm, files, controls, phase, saving } = context;
  const { table, target, family, weights, offset, confidence } = settings;
  const options = designOptionsOf(context, table, {
    targetKind: TARGET_KINDS[family],
    missing: 'drop',
    reference: true,
    weights,
    offset,
    maxTerms: MOST_TERMS,
  });
  const { train, test, pipeline, warnings, dropped } = await phase('reading', () => loadDesign(comm, files, options));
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
    result: { ...result, dropped, test: scores && withoutCurves(scores), warnings: [...warnings, ...fitted.warnings] },
    model: saving ? { family, ...savedRegression(pipeline, fitted.terms) } : undefined,
    details: {
      ...forReport,
      references: train.categorical.map(({ name, reference }) => `${name}=${reference}`),
      classes: pipeline.target?.classes,
    },
  };
}

const glm: Method<GlmModelOptions, GlmSettings, GlmOutcome> = {
  modelVersion: 1,
  readOptions,
  modelOf() {
    throw new Error('TODO');
  },
  predictMatrix() {
    throw new Error('TODO');
  },
  fit,
  predictionColumns: ({ family }) => [family === 'binomial' ? 'probability' : 'prediction'],

  predict(context, model) {
    if (!Object.hasOwn(FAMILIES, model.family)) throw damagedModel();
    return printPredictions(context, model, (layout) => glmPredictor(model, layout));
  },
};

export default glm;
