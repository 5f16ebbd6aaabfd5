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
import type { DerivedRules } from './formula/derive/derivation.ts';
import type { FeatureOptions } from './options.ts';
import { layoutOf, type Pipeline } from './pipeline.ts';
import { drawFolds, type FoldPlan, foldsFromColumn } from './split/table-folds.ts';
import type { NamedTable } from './table/named-table.ts';
import { ScratchColumns, type Selection } from './table/scratch-columns.ts';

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
  encoder: Encoder,
  blocks: Iterable<TableBlock>,
  { folds, select }: { folds?: FoldPlan; select?: (block: TableBlock) => Selection },
): Generator<DesignBlock> {
  const scratch = new ScratchColumns();
  const assigner = folds?.startPass();
  try {
    for (const block of blocks) {
      const encoded = encoder.encode(block, select?.(block), scratch);
      if (assigner) encoded.fold = assigner.foldsOf(encoded, block);
      yield encoded;
    }
  } finally {
    assigner?.release();
    scratch.release();
  }
}

/** Collective: the table with the columns that are computed from it. */
async function withDerived(
  comm: Communicator,
  input: NamedTable,
  { derivations, ordinal }: ColumnUses,
  { required: needed, holdout }: RowRules,
  budget: MemoryBudget,
): Promise<{ input: NamedTable; rules?: DerivedRules }> {
  if (derivations.length === 0) return { input };
  const { deriveColumns } = await import('./formula/derive/derive-columns.ts');
  // As in R, a mean or a polynomial is learnt before incomplete rows are dropped.
  const filter = new RowFilter(input, { scoring: false, needed: [], required: [], holdout });
  const rowsOf = (block: TableBlock): Selection => filter.split(block).fitted;
  return deriveColumns(comm, input, derivations, { budget, ordinal, needed, rowsOf }).finally(() => filter.release());
}

/** Collective. It takes the table over. */
export async function fitDesign(
  comm: Communicator,
  read: NamedTable,
  uses: ColumnUses,
  options: FeatureOptions,
  budget: MemoryBudget,
): Promise<LoadedDesign> {
  const { missing = 'mean', holdout: share, seed = DEFAULT_SEED } = options;
  const rules = {
    ...rowRulesOf(uses.features, { ...uses, missing }, true),
    holdout: share ? { share, seed } : undefined,
  };
  const { input, rules: derived } = await withDerived(comm, read, uses, rules, budget);
  const { table } = input;
  const [filter, scratch] = [new RowFilter(input, rules), new ScratchColumns()];
  const [fitted, heldOut] = [new DesignStore(budget), new DesignStore(budget)];
  /** What is released on return, and what is released only on failure. */
  const working: { release(): void }[] = [filter, scratch];
  const lasting: { release(): void }[] = [table, fitted, heldOut];
  try {
    const statistics = await gatherStatistics(comm, input, uses, rules, missing);
    checkRowsAreLeft(input, statistics, rules);
    const { pipeline, withMissing, clusters, ...learnt } = learnPipeline(input, uses, statistics, options);
    if (derived) pipeline.derived = derived;
    const dropped = { target: statistics.dropped.target, missing: statistics.dropped.missing };
    const warnings = [...table.warnings, ...droppedWarnings(statistics.dropped, rules), ...learnt.warnings];

    const encoder = new Encoder(input, pipeline, { scoring: true, withMissing, clusters });
    lasting.push(encoder);
    let folds: FoldPlan | undefined;
    const { foldColumn } = uses;
    if (foldColumn !== undefined) folds = foldsFromColumn(input, foldColumn, levelsSeen(input, statistics, foldColumn));
    else if (options.folds) {
      const pass = (): Iterable<DesignBlock> =>
        fittedPass(encoder, table.blocks(), { select: (block) => filter.split(block).fitted });
      folds = await drawFolds(comm, statistics.fitted, pipeline.target?.classes?.length ?? 2, options, pass);
    }

    const common = { ...layoutOf(pipeline), absorbed: pipeline.absorbed, locate: table.locate };
    const hasMissing = missing === 'keep' && withMissing.size > 0;
    const facts = { ...common, clusters, rows: statistics.fitted, folds: folds?.count ?? 0, hasMissing };
    if (statistics.fitted === table.totalRows) {
      const blocks = (): Iterable<DesignBlock> => fittedPass(encoder, table.blocks(), { folds });
      const train = { ...facts, budget, localRows: table.localRows, blocks, release: () => releaseAll(lasting) };
      return { train, pipeline, dropped, warnings };
    }

    const heldOutEncoder = rules.holdout && new Encoder(input, pipeline, { scoring: true });
    working.push(encoder, heldOutEncoder ?? encoder);
    const select = (block: TableBlock): Selection => {
      const parts = filter.split(block);
      if (heldOutEncoder && parts.heldOut.length > 0)
        heldOut.append(heldOutEncoder.encode(block, parts.heldOut, scratch));
      return parts.fitted;
    };
    await onEveryRank(comm, () => {
      for (const encoded of fittedPass(encoder, table.drain(), { folds, select })) fitted.append(encoded);
    });
    const train = fitted.asDesign(facts);
    if (!heldOutEncoder) return { train, pipeline, dropped, warnings };
    warnings.push(...(await heldOutEncoder.newLabelWarnings(comm, 'held-out row')));
    const test = heldOut.asDesign({ ...common, rows: statistics.heldOut, folds: 0, hasMissing: missing === 'keep' });
    return { train, test, pipeline, dropped, warnings };
  } catch (error) {
    releaseAll(lasting);
    throw error;
  } finally {
    releaseAll(working);
  }
}

function releaseAll(holders: readonly { release(): void }[]): void {
  for (const holder of holders) holder.release();
}
