// Applies a pipeline to a table's blocks. A column that needs no change is passed on as it is.
import type { Communicator } from '../communicator.ts';
import type { TableBlock } from '../data/table/table.ts';
import { countMissing } from '../linalg/column-passes.ts';
import { counted, shown } from '../wording.ts';
import type { DesignBlock } from './design.ts';
import type { NamedTable } from './named-table.ts';
import { type FeatureRule, MISSING_LEVEL, type Pipeline } from './pipeline.ts';
import { ScratchColumns, type Selection } from './scratch-columns.ts';
import { notListed, type Rows, readOffset, readWeights, targetReader } from './target.ts';

/** How a column's codes become values. Both arrays start with an entry for a missing label. */
interface Translation {
  values: Float64Array;
  /** 1 for a label that the pipeline does not know. */
  isNew: Uint8Array;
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
  withGaps?: ReadonlySet<string>;
}

function translationOf(rule: FeatureRule, labels: readonly string[], pipeline: Pipeline): Translation | undefined {
  if (rule.kind === 'number') return undefined;
  const places = new Map(rule.levels.map((label, place) => [label, place]));
  const found = [MISSING_LEVEL, ...labels].map((label) => places.get(label));
  const isNew = Uint8Array.from(found, (place) => Number(place === undefined));
  if (rule.kind === 'ordinal' || pipeline.missing === 'drop') isNew[0] = 0;
  const unknown = rule.kind === 'ordinal' ? (rule.fill ?? Number.NaN) : -1;
  const shift = Number(rule.kind === 'category' && pipeline.reference);
  return { values: Float64Array.from(found, (place) => (place === undefined ? unknown : place - shift)), isNew };
}

function filled(cells: Float64Array, fill: number, target: Float64Array): Float64Array {
  for (let row = 0; row < cells.length; row++) target[row] = Number.isNaN(cells[row]) ? fill : cells[row];
  return target;
}

function recoded(codes: Int32Array, selection: Selection, values: Float64Array, target: Int32Array): Int32Array {
  if (selection === undefined) for (let row = 0; row < target.length; row++) target[row] = values[codes[row] + 1];
  else for (let row = 0; row < target.length; row++) target[row] = values[codes[selection[row]] + 1];
  return target;
}

export class Encoder {
  private readonly scratch = new ScratchColumns();
  private readonly translations: (Translation | undefined)[];
  /** For each feature, whether the table has any new label, and whether its codes are right as they are. */
  private readonly mayBeNew: boolean[];
  private readonly isAsItIs: boolean[];
  private readonly newLabels: NewLabels[];
  private readonly readTarget: ((rows: Rows) => Float64Array) | undefined;

  constructor(
    private readonly input: NamedTable,
    private readonly pipeline: Pipeline,
    private readonly options: EncoderOptions,
  ) {
    const { features, target } = pipeline;
    this.translations = features.map((rule) => translationOf(rule, input.levels(rule.name) ?? [], pipeline));
    // Rows whose gaps are known are the fitted ones, and none of their labels is new.
    this.mayBeNew = this.translations.map((found) => !options.withGaps && found?.isNew.includes(1) === true);
    this.isAsItIs = features.map((rule, index) => {
      if (rule.kind === 'number') return rule.fill === undefined || options.withGaps?.has(rule.name) === false;
      return rule.kind === 'category' && this.translations[index]?.values.every((code, at) => code === at - 1) === true;
    });
    this.newLabels = features.map(() => ({ rows: 0 }));
    this.readTarget = options.scoring && target ? targetReader(target, input) : undefined;
  }

  /** Whether no feature has to be computed, so that encoding all rows again on each pass costs next to nothing. */
  get isFree(): boolean {
    return this.isAsItIs.every(Boolean);
  }

  /** The selected rows. The result is valid as long as the block is, and until the next call. */
  encode(block: TableBlock, selection: Selection): DesignBlock {
    const { input, pipeline, scratch } = this;
    scratch.reset();
    const rows = { input, block, selection, scratch };
    const count = selection?.length ?? block.rows;
    const encoded: DesignBlock = { rows: count, firstRow: block.firstRow, numeric: [], codes: [] };
    for (const [index, rule] of pipeline.features.entries()) {
      if (rule.kind === 'number') {
        const cells = scratch.pick(input.numbers(block, rule.name), selection);
        const isWhole = this.isAsItIs[index] || countMissing(cells) === 0;
        encoded.numeric.push(isWhole ? cells : filled(cells, rule.fill as number, scratch.take(Float64Array, count)));
        continue;
      }
      const codes = input.codes(block, rule.name);
      const { values } = this.translations[index] as Translation;
      if (this.mayBeNew[index]) this.countNew(index, block, selection);
      if (rule.kind === 'ordinal') encoded.numeric.push(scratch.lookUp(codes, selection, values));
      else if (this.isAsItIs[index] && selection === undefined) encoded.codes.push(codes);
      else encoded.codes.push(recoded(codes, selection, values, scratch.take(Int32Array, count)));
    }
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
  }

  private countNew(feature: number, block: TableBlock, selection: Selection): void {
    const { kind, name } = this.pipeline.features[feature];
    const codes = this.input.codes(block, name);
    const { isNew } = this.translations[feature] as Translation;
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
