import { assessHeldOut, sampledScores } from '../../algorithms/pca/assess.ts';
import { fitRows } from '../../algorithms/pca/fit.ts';
import { type PcaModel, scoreTiles } from '../../algorithms/pca/model.ts';
import { numberRows } from '../../data/files/share.ts';
import type { FitContext, FitMethod, PredictContext } from '../fit-command.ts';
import { readColumnLabels, readInput, readRowsToScore } from './pca-input.ts';
import { componentName, type PcaOutcome, type PcaResult, type PcaSettings, type SavedPca } from './pca-outcome.ts';

const TOP_LOADINGS = 10;
const SAMPLED_SCORES = 2500;
/** A loading this small is rounding error. */
const LEAST_LOADING = 1e-9;

function topLoadings(
  { components, columns, explainedVariance }: PcaModel,
  nameOf: (column: number) => string,
): PcaResult['topLoadings'] {
  return Array.from(explainedVariance, (_, i) => {
    const loadings = components.subarray(i * columns, (i + 1) * columns);
    const top: number[] = [];
    for (let j = 0, least = LEAST_LOADING; j < columns; j++) {
      if (Math.abs(loadings[j]) <= least) continue;
      top.push(j);
      top.sort((a, b) => Math.abs(loadings[b]) - Math.abs(loadings[a])).splice(TOP_LOADINGS);
      if (top.length === TOP_LOADINGS) least = Math.abs(loadings[top[TOP_LOADINGS - 1]]);
    }
    return top.map((j) => ({ name: nameOf(j), loading: loadings[j] }));
  });
}

async function fit(context: FitContext, settings: PcaSettings): Promise<PcaOutcome> {
  const { comm, controls, saving, phase } = context;
  const { train, test, origin, terms, warnings } = await phase('reading', () => readInput(context, settings));
  const { namesFile, table } = settings;
  const names =
    namesFile === undefined ? terms : await readColumnLabels(comm, namesFile, train.columns, table.encoding);
  const nameOf = (column: number): string =>
    names?.[column] ?? `${column + (origin.kind === 'sparse' ? origin.firstIndex : 1)}`;

  const fitted = await phase('fitting', () => fitRows(comm, train, { ...controls, ...settings.options, names }));
  const { components, mean, scale, whiten, infersMissing, history, ...figures } = fitted;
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
  const result: PcaResult = {
    ...figures,
    warnings: [...warnings, ...figures.warnings],
    topLoadings: comm.rank === 0 ? topLoadings(model, nameOf) : [],
    test: test && (await phase('scoring', () => assessHeldOut(comm, model, test))),
  };
  if (!saving) return { result, details: { history } };
  const scores = await phase('scoring', () => sampledScores(comm, model, train, SAMPLED_SCORES, controls.seed));
  return { result, model, details: { history, scores, names: Array.from({ length: columns }, (_, j) => nameOf(j)) } };
}

async function predict(context: PredictContext, model: SavedPca): Promise<string[]> {
  const { rows, warnings, isDropped } = await context.phase('reading', () => readRowsToScore(context, model));
  const { firstRow } = await numberRows(context.comm, rows.localRows);
  await context.phase('scoring', async () => {
    let done = 0;
    for (const { tile, scores } of scoreTiles(model, rows)) {
      const dropped = isDropped?.subarray(done);
      await context.print({
        firstRow: firstRow + done,
        rowCount: tile.rows,
        cell: (row, column) => (dropped?.[row] ? null : scores.get(row, column)),
      });
      done += tile.rows;
      context.onProgress({ phase: 'scoring', done, total: rows.localRows });
    }
  });
  return warnings;
}

const pca: FitMethod<PcaSettings, PcaOutcome> = {
  modelVersion: 1,
  fit,
  predictionColumns: (model) => Array.from(model.explainedVariance, (_, i) => componentName(i)),
  predict,
};

export default pca;
