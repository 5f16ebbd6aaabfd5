// Which rows are fitted, which are held out, and which are dropped for a missing cell.
import type { TableBlock } from '../../data/table/table.ts';
import { countMissingCells, listRows, markMissing } from '../../linalg/columns/column-passes.ts';
import type { Pipeline } from '../pipeline.ts';
import { isHeldOut } from '../split/splits.ts';
import type { NamedTable } from '../table/named-table.ts';
import { ScratchColumns, type Selection } from '../table/scratch-columns.ts';
import { groupingColumns } from './column-uses.ts';

export interface RowRules {
  /** Whether rows need a target and a weight, which rows to predict for do not. */
  scoring: boolean;
  target?: string;
  /** The other columns without which a row is dropped. */
  needed: readonly string[];
  /** Those and the target. */
  required: readonly string[];
  holdout?: { share: number; seed: number };
}

export interface Dropped {
  /** Rows with no target. */
  target: number;
  /** Other rows, for a missing cell. */
  missing: number;
  /** For each needed column, those of them that lack it. */
  byColumn: number[];
}

const FITTED = 0;
const HELD_OUT = 1;
const NO_TARGET = 2;
const INCOMPLETE = 3;
const NO_ROWS = new Int32Array(0);

/** One pass over a table's blocks. */
export class RowFilter {
  readonly dropped: Dropped;
  /** The columns that `split` looks at: those of the rules that have any missing cell, the target first. */
  readonly columns: string[];
  /** For each of them, its place among the needed ones, or −1 for the target. */
  private readonly places: number[];
  private readonly scratch = new ScratchColumns();

  constructor(
    private readonly input: NamedTable,
    private readonly rules: RowRules,
  ) {
    const { target, needed } = rules;
    this.dropped = { target: 0, missing: 0, byColumn: needed.map(() => 0) };
    this.places = [...needed.keys()].filter((place) => input.hasMissing(needed[place]));
    if (target !== undefined && input.hasMissing(target)) this.places.unshift(-1);
    this.columns = this.places.map((place) => needed[place] ?? target);
  }

  /** The lists are on the heap, and valid until the next call. */
  split(block: TableBlock): { fitted: Selection; heldOut: Int32Array } {
    const { input, dropped, places, scratch } = this;
    const { holdout } = this.rules;
    scratch.reset();
    const allFitted = (): Uint8Array => scratch.take(Uint8Array, block.rows).fill(FITTED);
    let roles = holdout && allFitted();
    let withoutTarget = 0;
    for (let index = 0; index < places.length; index++) {
      const cells = input.cells(block, this.columns[index]);
      if (countMissingCells(cells) === 0) continue;
      roles ??= allFitted();
      if (places[index] < 0) withoutTarget = markMissing(roles, cells, NO_TARGET, NO_TARGET);
      else dropped.byColumn[places[index]] += markMissing(roles, cells, INCOMPLETE, NO_TARGET);
    }
    if (roles === undefined) return { fitted: undefined, heldOut: NO_ROWS };

    for (let row = 0; holdout && row < block.rows; row++) {
      if (roles[row] === FITTED && isHeldOut(holdout.seed, block.firstRow + row, holdout.share)) roles[row] = HELD_OUT;
    }
    const fitted = listRows(scratch.take(Int32Array, block.rows), roles, FITTED);
    const heldOut = holdout ? listRows(scratch.take(Int32Array, block.rows), roles, HELD_OUT) : NO_ROWS;
    dropped.target += withoutTarget;
    dropped.missing += block.rows - withoutTarget - fitted.length - heldOut.length;
    return { fitted, heldOut };
  }

  /** Frees its working space, which another `split` would take again. */
  release(): void {
    this.scratch.release();
  }
}

export function mergeDropped(a: Dropped, b: Dropped): Dropped {
  const byColumn = a.byColumn.map((count, column) => count + b.byColumn[column]);
  return { target: a.target + b.target, missing: a.missing + b.missing, byColumn };
}

/** A row needs its target, its weight, its offset and its groups, and under the rule `drop` its features too. */
export function rowRulesOf(
  features: readonly string[],
  uses: Pick<Pipeline, 'missing' | 'target' | 'weights' | 'offset'> & Parameters<typeof groupingColumns>[0],
  scoring: boolean,
): RowRules {
  const { target, weights } = scoring ? uses : { target: undefined, weights: undefined };
  const columns = [
    ...(uses.missing === 'drop' ? features : []),
    target?.failures,
    weights,
    uses.offset?.column,
    ...groupingColumns(uses),
  ];
  const needed = [...new Set(columns)].filter((name) => name !== undefined);
  return { scoring, target: target?.column, needed, required: target ? [target.column, ...needed] : needed };
}
