import { FAMILIES } from '../../algorithms/glm/families/table.ts';
import { fitGlm } from '../../algorithms/glm/fit.ts';
import type { GlmFit } from '../../algorithms/glm/inference/result.ts';
import { MAX_TERMS } from '../../algorithms/glm/options.ts';
import { type GlmModel, glmPredictor } from '../../algorithms/glm/predict.ts';
import { type GlmScores, scoreGlm, withEffectsAsOffset } from '../../algorithms/glm/score.ts';
import { sampleFitted } from '../../algorithms/linear/errors-of-fit.ts';
import { sampleRows } from '../../algorithms/linear/row-sample.ts';
import type { Design } from '../../features/design.ts';
import { loadDesign } from '../../features/load-design.ts';
import { termMoments } from '../../features/moments.ts';
import type { Pipeline } from '../../features/pipeline.ts';
import { counted } from '../../wording.ts';
import type { FitContext, Method } from '../method.ts';
import { designOptionsOf } from '../table-options.ts';
import { withoutCurves } from '../without-curves.ts';
import { type GlmModelOptions, readOptions } from './options.ts';
import type { GlmDrawings, GlmOutcome, GlmSettings } from './outcome.ts';
import { modelOf, predict, predictionColumns, predictMatrix } from './predict.ts';

/** Without held-out rows, the report's curves come from this many of the fitted ones at most. */
const ROWS_FOR_CURVES = 200_000;

/** What the report draws: curves for two classes, counts for more, and residuals for anything else. */
async function draw(
  { comm, controls: { seed } }: FitContext,
  fitted: GlmFit,
  design: Design,
  scores?: GlmScores,
): Promise<GlmDrawings> {
  const [model, rows] = withEffectsAsOffset(fitted, design);
  if (!scores && FAMILIES[model.family].targetKind?.startsWith('class')) {
    const sample = await sampleRows(comm, rows, { rows: ROWS_FOR_CURVES, seed, runLength: 1 });
    scores = await scoreGlm(comm, model, sample).finally(() => sample.release());
  }
  if (scores && 'curves' in scores) return { classifier: scores };
  if (scores && 'classCounts' in scores) return { classCounts: scores.classCounts };
  return { residuals: await sampleFitted(comm, rows, glmPredictor(model, rows), seed) };
}

async function deviationsOf({ comm }: FitContext, design: Design): Promise<Map<string, number>> {
  const { deviation } = await termMoments(comm, design);
  const products = design.categorical.flatMap(({ multiplied, firstTerm, levels }) =>
    multiplied ? levels.map((_, level) => firstTerm + level) : [],
  );
  return new Map(
    [...design.numeric.map(({ term }) => term), ...products].map((term) => [design.terms[term], deviation[term]]),
  );
}

function offsetText({ offset }: Pipeline): string | undefined {
  return offset?.log ? `log(${offset.column})` : offset?.column;
}

async function fit(context: FitContext, settings: GlmSettings): Promise<GlmOutcome> {
  const { comm, files, controls, phase, saving } = context;
  const { table, target, weights, offset, cluster } = settings;
  const { targetKind } = FAMILIES[settings.fit.family];
  const options = designOptionsOf(context, table, {
    targetKind,
    missing: 'drop',
    reference: true,
    weights,
    offset,
    cluster,
    maxTerms: MAX_TERMS,
  });
  const { train, test, pipeline, warnings, dropped } = await phase('reading', () => loadDesign(comm, files, options));
  try {
    const classes = pipeline.target?.classes;
    const names = { classes, targetName: target, offsetName: offsetText(pipeline) };
    const fitted = await phase('fitting', () =>
      fitGlm(comm, train, { ...controls, ...settings.fit, ...names, intervals: saving }),
    );
    const scores = test && (await phase('scoring', () => scoreGlm(comm, fitted, test)));
    if (test && scores && scores.rows < test.rows) {
      warnings.push(
        `the scores leave out ${counted(test.rows - scores.rows, 'held-out row')} with an absorbed level that has no effect`,
      );
    }
    const { covariance, covarianceFactor, effects, ...result } = fitted;
    const forReport = saving
      ? await phase('scoring', async () => ({
          ...(await draw(context, fitted, test ?? train, scores)),
          deviations: await deviationsOf(context, train),
          covariance: covariance.data,
        }))
      : {};
    const references = train.categorical.flatMap(({ name, reference, multiplied }) =>
      reference === undefined || multiplied ? [] : [`${name}=${reference}`],
    );
    return {
      result: {
        ...result,
        dropped,
        test: scores && withoutCurves(scores),
        warnings: [...warnings, ...fitted.warnings],
      },
      model: saving ? modelOf(fitted, pipeline) : undefined,
      details: { ...forReport, references, classes, offset: names.offsetName },
    };
  } finally {
    train.release();
    test?.release();
  }
}

const glm: Method<GlmModelOptions, GlmSettings, GlmOutcome, GlmModel> = {
  modelVersion: 2,
  hasIntervals: true,
  readOptions,
  fit,
  modelOf,
  predictionColumns,
  predict,
  predictMatrix,
};

export default glm;
