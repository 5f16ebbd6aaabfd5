// Applies a pipeline to a table's blocks. A column that needs no change is passed on as it is.
import type { Communicator } from '../../communicator.ts';
import type { TableBlock } from '../../data/table/table.ts';
import { countMissing, fillMissing } from '../../linalg/columns/column-passes.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { counted, shown } from '../../wording.ts';
import type { DesignBlock } from '../design.ts';
import { type FeatureRule, MISSING_LEVEL, type Pipeline } from '../pipeline.ts';
import type { NamedTable } from '../table/named-table.ts';
import { ScratchColumns, type Selection } from '../table/scratch-columns.ts';
import { notListed, type Rows, readOffset, readWeights, targetReader } from './target.ts';

/** How one feature is made from its column. */
interface Step {
  feature: number;
  /** Whether it is among a block's `numeric` arrays or its `codes`, and where. */
  list: 'numeric' | 'codes';
  index: number;
  /** The column's place among a block's cells. */
  place: number;
  /** For numbers that may be missing: what stands in for those. */
  fill?: number;
  /** For labels that change: the code, or the ordinal value, of a missing label and then of each. On the heap. */
  values?: Int32Array | Float64Array;
  /** In the same order, if there are any: 1 for a label that the pipeline does not know. */
  isNew?: Uint8Array;
}

/** The rows of one column that had a label that the pipeline does not know. */
interface NewLabels {
  rows: number;
  example?: string;
}

export interface EncoderOptions {
  /** Whether the target and the weights are wanted. */
  scoring: boolean;
  /** The features that may lack a cell. By default any may. */
  withMissing?: ReadonlySet<string>;
}

export class Encoder {
  private readonly scratch = new ScratchColumns();
  private readonly space = new Workspace();
  private readonly steps: Step[];
  /** Those that have work to do even if all rows are selected. */
  private readonly changes: Step[];
  /** The places of the columns that each list is made from. */
  private readonly places: Record<Step['list'], number[]> = { numeric: [], codes: [] };
  private readonly newLabels: NewLabels[];
  private readonly readTarget: ((rows: Rows) => Float64Array) | undefined;

  constructor(
    private readonly input: NamedTable,
    private readonly pipeline: Pipeline,
    private readonly options: EncoderOptions,
  ) {
    const { features, target } = pipeline;
    this.steps = features.map((rule, feature) => {
      const list = rule.kind === 'category' ? 'codes' : 'numeric';
      const place = input.placeOf(rule.name);
      return { feature, list, index: this.places[list].push(place) - 1, place, ...this.changeOf(rule) };
    });
    this.changes = this.steps.filter(({ fill, values, isNew }) => fill !== undefined || values || isNew);
    this.newLabels = features.map(() => ({ rows: 0 }));
    this.readTarget = options.scoring && target ? targetReader(target, input, this.space) : undefined;
  }

  /** The selected rows. The result is valid as long as the block is, and until the next call. */
  encode(block: TableBlock, selection: Selection): DesignBlock {
    const { input, pipeline, scratch } = this;
    scratch.reset();
    const rows = { input, block, selection, scratch };
    const count = selection?.length ?? block.rows;
    const cellsAt = (place: number): TableBlock['cells'][number] => block.cells[place];
    const lists = { numeric: this.places.numeric.map(cellsAt), codes: this.places.codes.map(cellsAt) };
    for (const step of selection ? this.steps : this.changes) {
      if (step.isNew) this.countNew(step.feature, step.isNew, block, selection);
      lists[step.list][step.index] = this.make(step, block.cells[step.place], selection);
    }
    const encoded = { rows: count, firstRow: block.firstRow, ...lists } as DesignBlock;
    if (this.readTarget) encoded.target = this.readTarget(rows);
    if (this.options.scoring && pipeline.weights !== undefined) encoded.weights = readWeights(pipeline.weights, rows);
    if (pipeline.offset) encoded.offset = readOffset(pipeline.offset, rows);
    if (selection) encoded.rowOffsets = selection;
    return encoded;
  }

  /** Collective: a warning for each column in which the rows so far had labels that the fitted rows had not. */
  async newLabelWarnings(comm: Communicator, rowsAre: string): Promise<string[]> {
    const totals = await comm.allreduce(this.newLabels, (lower: NewLabels[], higher: NewLabels[]) =>
      lower.map(({ rows, example }, at) => ({ rows: rows + higher[at].rows, example: example ?? higher[at].example })),
    );
    return this.pipeline.features.flatMap((rule, index) => {
      const { rows, example = '' } = totals[index];
      if (rows === 0 || rule.kind === 'number') return [];
      let treatment = this.pipeline.reference ? `the reference level ${shown(rule.levels[0])}` : 'all zeros';
      if (rule.kind === 'ordinal') treatment = 'missing';
      const found = `column ${shown(rule.name)} has an unseen level, such as ${shown(example)}`;
      return [`in ${counted(rows, rowsAre)}, ${found}; a level that no fitted row had is taken as ${treatment}`];
    });
  }

  release(): void {
    this.scratch.release();
    this.space.release();
  }

  private changeOf(rule: FeatureRule): Pick<Step, 'fill' | 'values' | 'isNew'> {
    const { input, pipeline, options } = this;
    if (rule.kind === 'number') return { fill: options.withMissing?.has(rule.name) === false ? undefined : rule.fill };

    const places = new Map(rule.levels.map((label, level) => [label, level]));
    const found = [MISSING_LEVEL, ...(input.levels(rule.name) ?? [])].map((label) => places.get(label));
    const isNew = new Uint8Array(found.map((level) => Number(level === undefined)));
    if (rule.kind === 'ordinal' || pipeline.missing === 'drop') isNew[0] = 0;
    // Rows whose missing cells are known are the fitted ones, and none of their labels is new.
    const step = { isNew: !options.withMissing && isNew.includes(1) ? isNew : undefined };
    if (rule.kind === 'ordinal') {
      const values = found.map((level) => level ?? rule.fill ?? Number.NaN);
      return { ...step, values: this.space.copy(new Float64Array(values)) };
    }
    const codes = found.map((level) => (level === undefined ? -1 : level - Number(pipeline.reference)));
    return codes.every((code, at) => code === at - 1)
      ? step
      : { ...step, values: this.space.copy(new Int32Array(codes)) };
  }

  private make({ fill, values }: Step, cells: Float64Array | Int32Array, rows: Selection): Float64Array | Int32Array {
    if (values) return this.scratch.lookUp(cells as Int32Array, rows, values);
    const picked = this.scratch.pick(cells, rows);
    if (fill === undefined || countMissing(picked as Float64Array) === 0) return picked;
    const filled = this.scratch.take(Float64Array, picked.length);
    fillMissing(filled, picked as Float64Array, fill);
    return filled;
  }

  private countNew(feature: number, isNew: Uint8Array, block: TableBlock, selection: Selection): void {
    const { kind, name } = this.pipeline.features[feature];
    const codes = this.input.codes(block, name);
    const tally = this.newLabels[feature];
    for (let row = 0; row < (selection ?? codes).length; row++) {
      const code = codes[selection ? selection[row] : row];
      if (isNew[code + 1] === 0) continue;
      const label = this.input.levels(name)?.[code] ?? MISSING_LEVEL;
      if (kind === 'ordinal' && this.options.scoring)
        throw this.input.faultAt(block, selection, row, notListed(name, label));
      tally.rows++;
      tally.example ??= label;
    }
  }
}
