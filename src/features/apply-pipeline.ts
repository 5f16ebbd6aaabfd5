// A pipeline applied to other files than those it was learnt from. Their columns are matched by name.
import type { Communicator } from '../communicator.ts';
import { onEveryRank } from '../data/files/first-fault.ts';
import { MemoryBudget } from '../data/store/block-store.ts';
import type { TableBlock } from '../data/table/table.ts';
import { RankwiseError } from '../errors.ts';
import { countMissingCells } from '../linalg/columns/column-passes.ts';
import { option } from '../option-names.ts';
import { counted } from '../wording.ts';
import type { Design, DesignBlock } from './design.ts';
import { DesignStore } from './design-store.ts';
import { columnsToApply, ordersOf } from './encode/column-uses.ts';
import { Encoder } from './encode/encoder.ts';
import { mergeDropped, RowFilter, type RowRules, rowRulesOf } from './encode/row-filter.ts';
import { droppedWarnings, listCounts } from './encode/warnings.ts';
import { joinAgain } from './join/plan-join.ts';
import type { DesignOptions, JoinOptions, ReadOptions } from './options.ts';
import { checkPipeline, type JoinRule, layoutOf, type Pipeline } from './pipeline.ts';
import { type Reading, readInput } from './read-input.ts';
import type { NamedTable } from './table/named-table.ts';
import { ScratchColumns } from './table/scratch-columns.ts';

export interface ApplyOptions extends ReadOptions {
  /** The right table, if the fit had a join. What is left out is as it was in the fit. */
  join?: Partial<JoinOptions>;
  /** Columns to carry along as text, in the design's `kept`. */
  keep?: readonly string[];
}

export interface AppliedPipeline {
  design: Design;
  warnings: string[];
}

function copyName(place: number): string {
  return `kept column ${place + 1}`;
}

/** Collective: the columns that a pipeline encodes, read or computed. Rules with a target are for scoring. */
async function readForPipeline(
  comm: Communicator,
  pipeline: Pipeline,
  files: string | readonly string[],
  rules: RowRules,
  { keep = [], ...reading }: Reading & Pick<ApplyOptions, 'keep'>,
): Promise<{ input: NamedTable; join?: JoinRule }> {
  const { wanted, derivations } = columnsToApply(pipeline, rules.scoring);
  const ordinal = { ...reading.ordinal, ...ordersOf(pipeline) };
  const { input, join } = await readInput(
    comm,
    files,
    { ...reading, ordinal, legacyTypes: pipeline.version < 2 },
    (names) => ({
      ...wanted,
      copies: keep.map((column, place) => ({ column: names.spelling(column), name: copyName(place), local: true })),
    }),
  );
  if (derivations.length === 0) return { input, join };
  const { deriveColumns } = await import('./formula/derive/derive-columns.ts');
  const options = { budget: reading.budget, ordinal: new Map(Object.entries(ordinal)), needed: rules.required };
  return { input: (await deriveColumns(comm, input, derivations, options)).input, join };
}

/** Collective: stores what `encode` makes of each block, and frees the table and the tools. */
async function encodeAll(
  comm: Communicator,
  input: NamedTable,
  tools: readonly (Encoder | RowFilter)[],
  budget: MemoryBudget,
  encode: (block: TableBlock, scratch: ScratchColumns) => DesignBlock,
): Promise<DesignStore> {
  const [store, scratch] = [new DesignStore(budget), new ScratchColumns()];
  try {
    await onEveryRank(comm, () => {
      for (const block of input.table.drain()) store.append(encode(block, scratch));
    });
    return store;
  } catch (error) {
    store.release();
    throw error;
  } finally {
    for (const tool of [scratch, ...tools, input.table]) tool.release();
  }
}

/** Collective: the rows of test files that can be scored, by the rules that chose the fitted rows. */
export async function testDesign(
  comm: Communicator,
  pipeline: Pipeline,
  files: readonly string[],
  { format, where, ordinal }: DesignOptions,
  budget: MemoryBudget,
): Promise<AppliedPipeline> {
  const rules = rowRulesOf(
    pipeline.features.map(({ name }) => name),
    pipeline,
    true,
  );
  const joinOf: Reading['joinOf'] = (left) => pipeline.join && joinAgain(left, pipeline.join);
  const { input } = await readForPipeline(comm, pipeline, files, rules, { format, budget, where, ordinal, joinOf });
  const filter = new RowFilter(input, rules);
  const encoder = new Encoder(input, pipeline, { scoring: true });
  const store = await encodeAll(comm, input, [encoder, filter], budget, (block, scratch) =>
    encoder.encode(block, filter.split(block).fitted, scratch),
  );

  const dropped = droppedWarnings(await comm.allreduce(filter.dropped, mergeDropped), rules);
  const rows = await comm.allreduce(store.rows, 'sum');
  if (rows === 0) throw new RankwiseError('input', `${input.name}: no row is left to score on: ${dropped.join('; ')}`);
  const warnings = [
    ...input.table.warnings,
    ...dropped.map((warning) => `${input.name}: ${warning}`),
    ...(await encoder.newLabelWarnings(comm, 'test row')),
  ];
  const facts = { rows, folds: 0, hasMissing: pipeline.missing === 'keep', absorbed: pipeline.absorbed };
  return { design: store.asDesign({ ...layoutOf(pipeline), ...facts, locate: input.table.locate }), warnings };
}

/** Marks the rows that are not among `complete`, or have no absorbed effect or, if the fit dropped such, no ordinal value. */
function markIncomplete(encoded: DesignBlock, complete: Int32Array | undefined, dropsRows: boolean): Uint8Array {
  const { rows, numeric, multipliers = [], absorbed = [] } = encoded;
  const incomplete = new Uint8Array(rows).fill(complete ? 1 : 0);
  for (const row of complete ?? []) incomplete[row] = 0;
  for (const cells of [...absorbed, ...(dropsRows ? [...numeric, ...multipliers] : [])]) {
    if (cells === undefined || countMissingCells(cells) === 0) continue;
    const lacks = cells instanceof Int32Array ? (code: number): boolean => code < 0 : Number.isNaN;
    for (let row = 0; row < rows; row++) if (lacks(cells[row])) incomplete[row] = 1;
  }
  return incomplete;
}

/** Collective: the design of the files' rows, in order, for a model to predict from. Only `where` leaves any out. */
export async function applyPipeline(
  comm: Communicator,
  pipeline: Pipeline,
  files: string | readonly string[],
  options: ApplyOptions = {},
): Promise<AppliedPipeline> {
  checkPipeline(pipeline);
  const { format, where, keep } = options;
  const given = options.join?.files?.length ? options.join : undefined;
  if (given && !pipeline.join)
    throw new RankwiseError('usage', `the model uses no joined column; leave out ${option('join')}`);
  const budget = new MemoryBudget(options.memory);
  const rules = rowRulesOf(
    pipeline.features.map(({ name }) => name),
    pipeline,
    false,
  );
  const joinOf: Reading['joinOf'] = (left) => pipeline.join && joinAgain(left, pipeline.join, given);
  const { input, join } = await readForPipeline(comm, pipeline, files, rules, { format, budget, where, keep, joinOf });

  const kept = keep?.map((name, place) => ({
    name,
    column: copyName(place),
    levels: input.levels(copyName(place)) ?? [],
  }));
  const filter = new RowFilter(input, rules);
  const encoder = new Encoder(input, pipeline, { scoring: false, kept });
  const store = await encodeAll(comm, input, [encoder, filter], budget, (block, scratch) => {
    const encoded = encoder.encode(block, undefined, scratch);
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
  const { totalRows: rows, locate } = input.table;
  const facts = { rows, folds: 0, hasMissing, absorbed: pipeline.absorbed, kept, locate };
  return { design: store.asDesign({ ...layoutOf(pipeline), ...facts }), warnings };
}
