// A pipeline applied to other files than those it was learnt from. Their columns are matched by name.
import type { Communicator } from '../communicator.ts';
import { onEveryRank } from '../data/files/first-fault.ts';
import { MemoryBudget } from '../data/store/block-store.ts';
import { withTableReader } from '../data/table/read-table.ts';
import type { TableBlock } from '../data/table/table.ts';
import { RankwiseError } from '../errors.ts';
import { countMissing } from '../linalg/columns/column-passes.ts';
import { option } from '../option-names.ts';
import { counted } from '../wording.ts';
import type { Design, DesignBlock } from './design.ts';
import { DesignStore } from './design-store.ts';
import { columnsToApply } from './encode/column-uses.ts';
import { Encoder } from './encode/encoder.ts';
import { mergeDropped, RowFilter, rowRulesOf } from './encode/row-filter.ts';
import { droppedWarnings, listCounts } from './encode/warnings.ts';
import type { JoinOptions, ReadOptions } from './options.ts';
import { checkPipeline, layoutOf, type Pipeline } from './pipeline.ts';
import { joinAgain, readColumns } from './read-columns.ts';
import type { NamedTable } from './table/named-table.ts';

export interface ApplyOptions extends ReadOptions {
  /** The right table, if the fit had a join. What is left out is as it was in the fit. */
  join?: Partial<JoinOptions>;
}

export interface AppliedPipeline {
  design: Design;
  warnings: string[];
}

/** Collective: stores what `encode` makes of each block, and frees the table and the tools. */
async function encodeAll(
  comm: Communicator,
  input: NamedTable,
  tools: readonly (Encoder | RowFilter)[],
  budget: MemoryBudget,
  encode: (block: TableBlock) => DesignBlock,
): Promise<DesignStore> {
  const store = new DesignStore(budget);
  try {
    await onEveryRank(comm, () => {
      for (const block of input.table.drain()) store.append(encode(block));
    });
    return store;
  } catch (error) {
    store.release();
    throw error;
  } finally {
    for (const tool of tools) tool.release();
    input.table.release();
  }
}

/** Collective: the rows of test files that can be scored, by the rules that chose the fitted rows. */
export async function testDesign(
  comm: Communicator,
  pipeline: Pipeline,
  files: readonly string[],
  options: ApplyOptions,
  budget: MemoryBudget,
): Promise<AppliedPipeline> {
  const input = await withTableReader(comm, files, { format: options.format, budget }, async (reader) => {
    const join = pipeline.join && (await joinAgain(reader, pipeline.join, undefined, options.join?.files));
    return readColumns(comm, reader, columnsToApply(pipeline, true), join, budget);
  });
  const features = pipeline.features.map(({ name }) => name);
  const rules = rowRulesOf(features, pipeline);
  const filter = new RowFilter(input, rules);
  const encoder = new Encoder(input, pipeline, { scoring: true });
  const store = await encodeAll(comm, input, [encoder, filter], budget, (block) =>
    encoder.encode(block, filter.split(block).fitted),
  );

  const dropped = droppedWarnings(await comm.allreduce(filter.dropped, mergeDropped), rules);
  const rows = await comm.allreduce(store.rows, 'sum');
  if (rows === 0) throw new RankwiseError('input', `${input.name}: no row is left to score on: ${dropped.join('; ')}`);
  const warnings = [
    ...input.table.warnings,
    ...dropped.map((warning) => `${input.name}: ${warning}`),
    ...(await encoder.newLabelWarnings(comm, 'test row')),
  ];
  const design = store.asDesign({ ...layoutOf(pipeline), rows, folds: 0, hasMissing: pipeline.missing === 'keep' });
  return { design, warnings };
}

/** Marks the rows that the fit would have dropped: those not among `complete`, and those with no ordinal value. */
function markIncomplete(encoded: DesignBlock, complete: Int32Array | undefined, dropsRows: boolean): Uint8Array {
  const incomplete = new Uint8Array(encoded.rows).fill(complete ? 1 : 0);
  for (const row of complete ?? []) incomplete[row] = 0;
  for (const cells of dropsRows ? encoded.numeric : []) {
    if (countMissing(cells) === 0) continue;
    for (let row = 0; row < cells.length; row++) if (Number.isNaN(cells[row])) incomplete[row] = 1;
  }
  return incomplete;
}

/** Collective: the design of the files' rows, all of them and in order, for a model to predict from. */
export async function applyPipeline(
  comm: Communicator,
  pipeline: Pipeline,
  files: string | readonly string[],
  options: ApplyOptions = {},
): Promise<AppliedPipeline> {
  checkPipeline(pipeline);
  const given = options.join?.files?.length ? options.join : undefined;
  if (given && !pipeline.join)
    throw new RankwiseError('usage', `the model uses no joined column; leave out ${option('join')}`);
  const budget = new MemoryBudget(options.memory);
  const { input, join } = await withTableReader(comm, files, { format: options.format, budget }, async (reader) => {
    const joined = pipeline.join && (await joinAgain(reader, pipeline.join, given));
    const wanted = columnsToApply(pipeline, false);
    return { input: await readColumns(comm, reader, wanted, joined, budget), join: joined?.rule };
  });

  const features = pipeline.features.map(({ name }) => name);
  const rules = rowRulesOf(features, { missing: pipeline.missing, offset: pipeline.offset });
  const filter = new RowFilter(input, rules);
  const encoder = new Encoder(input, pipeline, { scoring: false });
  const store = await encodeAll(comm, input, [encoder, filter], budget, (block) => {
    const encoded = encoder.encode(block, undefined);
    if (rules.needed.length === 0) return encoded;
    return { ...encoded, incomplete: markIncomplete(encoded, filter.split(block).fitted, pipeline.missing === 'drop') };
  });

  const warnings = [...input.table.warnings, ...(await encoder.newLabelWarnings(comm, 'row'))];
  if (join && !given)
    warnings.unshift(`joined ${join.files.join(', ')}, as the fit did; name another with ${option('join')}`);
  const { missing, byColumn } = await comm.allreduce(filter.dropped, mergeDropped);
  if (missing > 0) {
    const columns = listCounts(rules.needed.map((name, index) => [name, byColumn[index]]));
    warnings.push(
      `no prediction for ${counted(missing, 'row')} with a missing cell (${columns}), as the fit dropped those`,
    );
  }
  const hasMissing = pipeline.missing === 'keep' || pipeline.missing === 'drop';
  const design = store.asDesign({ ...layoutOf(pipeline), rows: input.table.totalRows, folds: 0, hasMissing });
  return { design, warnings };
}
