// Which rows are fitted, which are held out, and which are dropped for a missing cell.
import { MISSING_LABEL, type TableBlock } from '../data/table/table.ts';
import { countMissing } from '../linalg/column-passes.ts';
import type { NamedTable } from './named-table.ts';
import type { Pipeline } from './pipeline.ts';
import type { Selection } from './scratch-columns.ts';
import { isHeldOut } from './splits.ts';

export interface RowRules {
  target?: string;
  /** The other columns without which a row is dropped. */
  needed: readonly string[];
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

function hasMissing(cells: Float64Array | Int32Array): boolean {
  return cells instanceof Float64Array ? countMissing(cells) > 0 : cells.includes(MISSING_LABEL);
}

/** Gives a role to each row that lacks its cell and has a target, and counts those. */
function mark(roles: Uint8Array, cells: Float64Array | Int32Array, role: number): number {
  const isLabel = cells instanceof Int32Array;
  let count = 0;
  for (let row = 0; row < cells.length; row++) {
    if ((isLabel ? cells[row] !== MISSING_LABEL : !Number.isNaN(cells[row])) || roles[row] === NO_TARGET) continue;
    roles[row] = role;
    count++;
  }
  return count;
}

function rowsWith(roles: Uint8Array, role: number): Int32Array {
  const rows = new Int32Array(roles.length + 1);
  let count = 0;
  for (let row = 0; row < roles.length; row++) {
    rows[count] = row;
    count += Number(roles[row] === role);
  }
  return rows.subarray(0, count);
}

/** One pass over a table's blocks. */
export class RowFilter {
  readonly dropped: Dropped;

  constructor(
    private readonly input: NamedTable,
    private readonly rules: RowRules,
  ) {
    this.dropped = { target: 0, missing: 0, byColumn: rules.needed.map(() => 0) };
  }

  split(block: TableBlock): { fitted: Selection; heldOut: Int32Array } {
    const { input, dropped } = this;
    const { target, needed, holdout } = this.rules;
    let roles = holdout ? new Uint8Array(block.rows) : undefined;
    const drop = (column: string, role: number): number => {
      const cells = input.cells(block, column);
      if (!input.hasMissing(column) || !hasMissing(cells)) return 0;
      roles ??= new Uint8Array(block.rows);
      return mark(roles, cells, role);
    };
    const withoutTarget = target === undefined ? 0 : drop(target, NO_TARGET);
    for (const [index, column] of needed.entries()) dropped.byColumn[index] += drop(column, INCOMPLETE);
    if (roles === undefined) return { fitted: undefined, heldOut: NO_ROWS };

    for (let row = 0; holdout && row < block.rows; row++) {
      if (roles[row] === FITTED && isHeldOut(holdout.seed, block.firstRow + row, holdout.share)) roles[row] = HELD_OUT;
    }
    const fitted = rowsWith(roles, FITTED);
    const heldOut = holdout ? rowsWith(roles, HELD_OUT) : NO_ROWS;
    dropped.target += withoutTarget;
    dropped.missing += block.rows - withoutTarget - fitted.length - heldOut.length;
    return { fitted, heldOut };
  }
}

export function mergeDropped(a: Dropped, b: Dropped): Dropped {
  const byColumn = a.byColumn.map((count, column) => count + b.byColumn[column]);
  return { target: a.target + b.target, missing: a.missing + b.missing, byColumn };
}

/** A row needs its target, its weight and its offset, and under the rule `drop` its features too. */
export function rowRulesOf(
  features: readonly string[],
  { missing, target, weights, offset }: Pick<Pipeline, 'missing' | 'target' | 'weights' | 'offset'>,
): RowRules {
  const needed = new Set([...(missing === 'drop' ? features : []), weights, offset?.column]);
  return { target: target?.column, needed: [...needed].filter((name) => name !== undefined) };
}
