import { FAMILIES } from '../../algorithms/glm/family.ts';
import { fitGlm, type GlmFit, MOST_TERMS } from '../../algorithms/glm/fit-glm.ts';
import { type GlmScores, glmPredictor, scoreGlm } from '../../algorithms/glm/predict-glm.ts';
import { sampleFitted } from '../../algorithms/linear/errors-of-fit.ts';
import { sampleRows } from '../../algorithms/linear/row-sample.ts';
import type { Design } from '../../features/design.ts';
import { loadDesign } from '../../features/load-design.ts';
import { termMoments } from '../../features/moments.ts';
import type { TargetKind } from '../../features/options.ts';
import type { FamilyName } from '../../linalg/families.ts';
import type { FitContext, FitMethod } from '../fit-command.ts';
import { damagedModel, printPredictions } from '../regression-predict.ts';
import { designOptionsOf } from '../table-design.ts';
import type { GlmDrawings, GlmOutcome, GlmSettings } from './glm-outcome.ts';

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
  fit: GlmFit,
  rows: Design,
  scores?: GlmScores,
): Promise<GlmDrawings> {
  const { seed } = controls;
  if (!scores && fit.family === 'binomial') {
    const sample = await sampleRows(comm, rows, { rows: ROWS_FOR_CURVES, seed, runLength: 1 });
    scores = await scoreGlm(comm, fit, sample).finally(() => sample.release());
  }
  if (scores && 'curves' in scores) return { classifier: scores };
  return { residuals: await sampleFitted(comm, rows, glmPredictor(fit, rows), seed) };
}

async function deviationsOf({ comm }: FitContext, design: Design): Promise<(number | null)[]> {
  const { deviation } = await termMoments(comm, design);
  const numeric = new Set(design.numeric.map(({ term }) => term));
  return Array.from(deviation, (value, term) => (numeric.has(term) ? value : null));
}

function withoutCurves(scores: GlmScores): GlmOutcome['result']['test'] {
  if (!('curves' in scores)) return scores;
  const { curves: _, ...figures } = scores;
  return figures;
}

const glm: FitMethod<GlmSettings, GlmOutcome> = {
  modelVersion: 1,

  async fit(context, { table, target, family, weights, offset, confidence }) {
    const { comm, files, controls, phase, saving } = context;
    const targetKind = TARGET_KINDS[family];
    const options = designOptionsOf(context, table, {
      targetKind,
      missing: 'drop',
      reference: true,
      weights,
      offset,
      maxTerms: MOST_TERMS,
    });
    const { train, test, pipeline, warnings, dropped } = await phase('reading', () => loadDesign(comm, files, options));
    try {
      const fit = await phase('fitting', () =>
        fitGlm(comm, train, { ...controls, family, confidence, targetName: target }),
      );
      const scores = test && (await phase('scoring', () => scoreGlm(comm, fit, test)));
      const drawings = saving ? await phase('scoring', () => draw(context, fit, test ?? train, scores)) : {};
      const { covariance, ...result } = fit;
      return {
        result: { ...result, dropped, test: scores && withoutCurves(scores), warnings: [...warnings, ...fit.warnings] },
        model: { family, pipeline, terms: fit.terms.map(({ name, estimate }) => ({ name, estimate })) },
        details: {
          ...drawings,
          deviations: saving ? await phase('scoring', () => deviationsOf(context, train)) : undefined,
          covariance: saving ? covariance.data : undefined,
          references: train.categorical.map(({ name, reference }) => `${name}=${reference}`),
          classes: pipeline.target?.classes,
        },
      };
    } finally {
      train.release();
      test?.release();
    }
  },

  predictionColumns: ({ family }) => [family === 'binomial' ? 'probability' : 'prediction'],

  predict(context, model) {
    if (!Object.hasOwn(FAMILIES, model.family)) throw damagedModel();
    return printPredictions(context, model, (layout) => glmPredictor(model, layout));
  },
};

export default glm;
