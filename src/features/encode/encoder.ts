// Applies a pipeline to a table's blocks. A column that needs no change is passed on as it is.
import type { Communicator } from '../../communicator.ts';
import type { TableBlock } from '../../data/table/table.ts';
import { countMissing, fillMissing } from '../../linalg/columns/column-passes.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { counted, shown } from '../../wording.ts';
import { type DesignBlock, GROUPINGS, type GroupingList } from '../design.ts';
import type { TermColumns } from '../formula/terms/term-columns.ts';
import {
  type FeatureRule,
  type GroupingRule,
  hasReference,
  MISSING_LEVEL,
  type Pipeline,
  termColumns,
} from '../pipeline.ts';
import type { NamedTable } from '../table/named-table.ts';
import type { ScratchColumns, Selection } from '../table/scratch-columns.ts';
import { interact } from './interactions.ts';
import { matchLevels } from './match-levels.ts';
import { notListed, type Rows, readOffset, readTrials, readWeights, targetReader } from './target.ts';

type List = 'numeric' | 'codes' | GroupingList;

/** How one feature or grouping is made from its column. */
interface Step {
  rule: FeatureRule;
  /** Which of a block's lists it is in, and where. */
  list: List;
  index: number;
  /** The column's place among a block's cells. */
  place: number;
  /** For numbers that may be missing: what stands in for those. */
  fill?: number;
  /** For labels that change: the code, or the ordinal value, of a missing label and then of each. On the heap. */
  values?: Int32Array | Float64Array;
  /** In the same order, if there are any: 1 for a label that the pipeline does not know. */
  isNew?: Uint8Array;
  /** The rows so far that had such a label, and the first of those labels. */
  unseen?: { rows: number; example?: string };
}

export interface EncoderOptions {
  /** Whether the target and the weights are wanted. */
  scoring: boolean;
  /** Given for the fitted rows, none of whose labels is new: the features that lack a cell. */
  withMissing?: ReadonlySet<string>;
  clusters?: readonly GroupingRule[];
  kept?: readonly GroupingRule[];
}

export class Encoder {
  private readonly space = new Workspace();
  /** The features' come first, in their order. */
  private readonly steps: Step[] = [];
  /** Those that have work to do even if all rows are selected. */
  private readonly changes: Step[];
  /** The places of the columns that each list is made from. */
  private readonly places = new Map<List, number[]>([
    ['numeric', []],
    ['codes', []],
  ]);
  private readonly terms: TermColumns | undefined;
  private readonly readTarget: ((rows: Rows) => Float64Array) | undefined;

  constructor(
    private readonly input: NamedTable,
    private readonly pipeline: Pipeline,
    private readonly options: EncoderOptions,
  ) {
    const { features, target, absorbed } = pipeline;
    for (const rule of features) this.addStep(rule, rule.kind === 'category' ? 'codes' : 'numeric');
    for (const list of GROUPINGS) {
      const groupings = list === 'absorbed' ? absorbed : options[list];
      for (const { column, levels } of groupings ?? [])
        this.addStep({ kind: 'category', name: column, levels: levels as string[] }, list);
    }
    this.changes = this.steps.filter(({ fill, values, isNew }) => fill !== undefined || values || isNew);
    this.terms = termColumns(pipeline);
    this.readTarget = options.scoring && target ? targetReader(target, input, this.space) : undefined;
  }

  /** The selected rows. The result is valid as long as the block is, and until `scratch` is used again. */
  encode(block: TableBlock, selection: Selection, scratch: ScratchColumns): DesignBlock {
    const { input, pipeline, steps } = this;
    scratch.reset();
    const rows = { input, block, selection, scratch };
    const lists = {} as Record<List, TableBlock['cells'][number][]>;
    for (const [list, places] of this.places) lists[list] = places.map((place) => block.cells[place]);
    for (const step of selection ? steps : this.changes) {
      if (step.isNew) this.countUnseen(step, block, selection);
      lists[step.list][step.index] = this.make(step, rows);
    }
    const products =
      this.terms && interact(this.terms, (feature) => lists[steps[feature].list][steps[feature].index], scratch);
    const encoded = {
      rows: selection?.length ?? block.rows,
      firstRow: block.firstRow,
      ...lists,
      ...products,
    } as DesignBlock;
    if (this.readTarget) encoded.target = this.readTarget(rows);
    if (this.options.scoring && pipeline.weights !== undefined) encoded.weights = readWeights(pipeline.weights, rows);
    if (this.readTarget && pipeline.target?.failures !== undefined)
      Object.assign(encoded, readTrials(pipeline.target, rows, encoded.weights));
    if (pipeline.offset) encoded.offset = readOffset(pipeline.offset, rows);
    if (selection) encoded.rowOffsets = selection;
    return encoded;
  }

  /** Collective: a warning for each column in which the rows so far had labels that the fitted rows had not. */
  async newLabelWarnings(comm: Communicator, rowsAre: string): Promise<string[]> {
    const steps = this.steps.filter(({ rule }) => rule.kind !== 'number');
    const own = steps.map(({ unseen = { rows: 0 } }) => unseen);
    const totals = await comm.allreduce(own, (lower: typeof own, higher: typeof own) =>
      lower.map(({ rows, example }, at) => ({ rows: rows + higher[at].rows, example: example ?? higher[at].example })),
    );
    return steps.flatMap(({ rule, list }, index) => {
      const { rows, example = '' } = totals[index];
      if (rows === 0) return [];
      let treatment = list === 'absorbed' ? 'has no effect to predict with' : 'is taken as missing';
      if (list === 'codes' && rule.kind === 'category') {
        const isReference = hasReference(this.pipeline, rule) && this.pipeline.formula?.intercept !== false;
        treatment = `is taken as ${isReference ? `the reference level ${shown(rule.levels[0])}` : 'all zeros'}`;
      }
      const found = `column ${shown(rule.name)} has an unseen level, such as ${shown(example)}`;
      return [`in ${counted(rows, rowsAre)}, ${found}; a level that no fitted row had ${treatment}`];
    });
  }

  release(): void {
    this.space.release();
  }

  private addStep(rule: FeatureRule, list: List): void {
    const place = this.input.placeOf(rule.name);
    const places = this.places.get(list) ?? [];
    this.places.set(list, places);
    this.steps.push({ rule, list, index: places.push(place) - 1, place, ...this.changeOf(rule, list) });
  }

  private changeOf(rule: FeatureRule, list: List): Pick<Step, 'fill' | 'values' | 'isNew'> {
    const { input, pipeline, options } = this;
    if (rule.kind === 'number') return { fill: options.withMissing?.has(rule.name) === false ? undefined : rule.fill };

    const found = matchLevels(input.levels(rule.name) ?? [], rule.levels, pipeline.version > 1 && !options.withMissing);
    const isNew = options.withMissing ? undefined : Uint8Array.from(found, (level) => Number(level < 0));
    if (isNew && (list !== 'codes' || pipeline.missing === 'drop')) isNew[0] = 0;
    const step = { isNew: isNew?.includes(1) ? isNew : undefined };
    if (rule.kind === 'ordinal') {
      return {
        ...step,
        values: this.space.copy(Float64Array.from(found, (level) => (level < 0 ? (rule.fill ?? Number.NaN) : level))),
      };
    }
    // A formula leaves the reference out term by term.
    const skipsFirst = list === 'codes' && !pipeline.formula && hasReference(pipeline, rule);
    const codes = skipsFirst ? found.map((level) => Math.max(-1, level - 1)) : found;
    return codes.every((code, at) => code === at - 1) ? step : { ...step, values: this.space.copy(codes) };
  }

  private make({ fill, values, place }: Step, { block, selection, scratch }: Rows): Float64Array | Int32Array {
    const cells = block.cells[place];
    if (values) return scratch.lookUp(cells as Int32Array, selection, values);
    const picked = scratch.pick(cells, selection);
    if (fill === undefined || countMissing(picked as Float64Array) === 0) return picked;
    const filled = scratch.take(Float64Array, picked.length);
    fillMissing(filled, picked as Float64Array, fill);
    return filled;
  }

  private countUnseen(step: Step, block: TableBlock, selection: Selection): void {
    const { kind, name } = step.rule;
    const codes = block.cells[step.place];
    for (let row = 0; row < (selection ?? codes).length; row++) {
      const code = codes[selection ? selection[row] : row];
      if (!step.isNew?.[code + 1]) continue;
      const label = this.input.levels(name)?.[code] ?? MISSING_LEVEL;
      if (kind === 'ordinal' && this.options.scoring)
        throw this.input.faultAt(block, selection, row, notListed(name, label));
      step.unseen ??= { rows: 0, example: label };
      step.unseen.rows++;
    }
  }
}
