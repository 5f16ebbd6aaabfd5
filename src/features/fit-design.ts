// From a table to the design of its fitted rows. Where every row is fitted, the design is a view of the table's own
// blocks, encoded on each pass. Otherwise each block is encoded once and freed, so the data is never held twice.
import type { Communicator } from '../communicator.ts';
import { onEveryRank } from '../data/files/first-fault.ts';
import type { MemoryBudget } from '../data/store/block-store.ts';
import type { TableBlock } from '../data/table/table.ts';
import { RankwiseError } from '../errors.ts';
import { DEFAULT_SEED } from '../linalg/random.ts';
import { option } from '../option-names.ts';
import { counted } from '../wording.ts';
import type { Design, DesignBlock } from './design.ts';
import { DesignStore } from './design-store.ts';
import { type ColumnStatistics, gatherStatistics } from './encode/column-statistics.ts';
import type { ColumnUses } from './encode/column-uses.ts';
import { Encoder } from './encode/encoder.ts';
import { learnPipeline, levelsSeen } from './encode/learn-pipeline.ts';
import { RowFilter, type RowRules, rowRulesOf } from './encode/row-filter.ts';
import { droppedWarnings } from './encode/warnings.ts';
import type { FeatureOptions } from './options.ts';
import { layoutOf, type Pipeline } from './pipeline.ts';
import { drawFolds, type FoldPlan, foldsFromColumn } from './split/table-folds.ts';
import type { NamedTable } from './table/named-table.ts';
import type { Selection } from './table/scratch-columns.ts';

/** The designs of a fit. Release each of them when it is done. */
export interface LoadedDesign {
  train: Design;
  /** The rows to score on, if there are test files or a holdout. */
  test?: Design;
  pipeline: Pipeline;
  /** The rows of the input that are neither fitted nor held out: for want of a target, or of another cell. */
  dropped: { target: number; missing: number };
  warnings: string[];
}

function checkRowsAreLeft(input: NamedTable, statistics: ColumnStatistics, rules: RowRules): void {
  const { fitted, heldOut } = statistics;
  if (fitted + heldOut === 0) {
    const causes = droppedWarnings(statistics.dropped, rules).join('; ');
    throw new RankwiseError('input', `${input.name}: no row is left to fit: ${causes}`);
  }
  if (rules.holdout && (fitted === 0 || heldOut === 0)) {
    const fault = `${option('holdout', rules.holdout.share)} of ${counted(fitted + heldOut, 'row')} leaves none`;
    const lack = fitted === 0 ? 'to fit; lower it' : 'to score on; raise it';
    throw new RankwiseError('input', `${input.name}: ${fault} ${lack}, or leave it out`);
  }
}

/** One pass that encodes the fitted rows and gives them their folds. */
function* fittedPass(
  newEncoder: () => Encoder,
  blocks: Iterable<TableBlock>,
  { folds, select }: { folds?: FoldPlan; select?: (block: TableBlock) => Selection },
): Generator<DesignBlock> {
  const encoder = newEncoder();
  const assigner = folds?.startPass();
  try {
    for (const block of blocks) {
      const encoded = encoder.encode(block, select?.(block));
      if (assigner) encoded.fold = assigner.foldsOf(encoded, block);
      yield encoded;
    }
  } finally {
    assigner?.release();
    encoder.release();
  }
}

/** Collective. It takes the table over, unless it throws. */
export async function fitDesign(
  comm: Communicator,
  input: NamedTable,
  uses: ColumnUses,
  options: FeatureOptions,
  budget: MemoryBudget,
): Promise<LoadedDesign> {
  const { table } = input;
  const { missing = 'mean', holdout: share, seed = DEFAULT_SEED } = options;
  const rules: RowRules = {
    ...rowRulesOf(uses.features, { ...uses, missing }),
    holdout: share ? { share, seed } : undefined,
  };
  const statistics = await gatherStatistics(comm, input, uses, rules, missing);
  checkRowsAreLeft(input, statistics, rules);
  const { pipeline, withMissing, ...learnt } = learnPipeline(input, uses, statistics, options);
  const dropped = { target: statistics.dropped.target, missing: statistics.dropped.missing };
  const warnings = [...table.warnings, ...droppedWarnings(statistics.dropped, rules), ...learnt.warnings];

  const newEncoder = (): Encoder => new Encoder(input, pipeline, { scoring: true, withMissing });
  const filter = new RowFilter(input, rules);
  let folds: FoldPlan | undefined;
  const { foldColumn } = uses;
  if (foldColumn !== undefined) folds = foldsFromColumn(input, foldColumn, levelsSeen(input, statistics, foldColumn));
  else if (options.folds) {
    const pass = (): Iterable<DesignBlock> =>
      fittedPass(newEncoder, table.blocks(), { select: (block) => filter.split(block).fitted });
    folds = await drawFolds(comm, statistics.fitted, pipeline.target?.classes?.length ?? 2, options, pass).finally(() =>
      filter.release(),
    );
  }

  const layout = layoutOf(pipeline);
  const keepsMissing = missing === 'keep';
  const facts = {
    ...layout,
    rows: statistics.fitted,
    folds: folds?.count ?? 0,
    hasMissing: keepsMissing && withMissing.size > 0,
  };
  if (statistics.fitted === table.totalRows) {
    const blocks = (): Iterable<DesignBlock> => fittedPass(newEncoder, table.blocks(), { folds });
    const train = { ...facts, localRows: table.localRows, blocks, release: () => table.release() };
    return { train, pipeline, dropped, warnings };
  }

  const [fitted, heldOut] = [new DesignStore(budget), new DesignStore(budget)];
  const heldOutEncoder = new Encoder(input, pipeline, { scoring: true });
  const select = (block: TableBlock): Selection => {
    const parts = filter.split(block);
    if (parts.heldOut.length > 0) heldOut.append(heldOutEncoder.encode(block, parts.heldOut));
    return parts.fitted;
  };
  try {
    await onEveryRank(comm, () => {
      for (const encoded of fittedPass(newEncoder, table.drain(), { folds, select })) fitted.append(encoded);
    });
  } catch (error) {
    for (const store of [fitted, heldOut]) store.release();
    throw error;
  } finally {
    filter.release();
    heldOutEncoder.release();
  }
  const train = fitted.asDesign(facts);
  if (rules.holdout === undefined) return { train, pipeline, dropped, warnings };
  warnings.push(...(await heldOutEncoder.newLabelWarnings(comm, 'held-out row')));
  const test = heldOut.asDesign({ ...layout, rows: statistics.heldOut, folds: 0, hasMissing: keepsMissing });
  return { train, test, pipeline, dropped, warnings };
}
