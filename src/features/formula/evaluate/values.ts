// What an expression is compiled to: a function from a block of rows to one column. Work on labels is done once for
// each level, and reaches the rows by a table.
import { anyNumberOf } from '../../../data/schema/cell-text.ts';
import type { TableBlock } from '../../../data/table/table.ts';
import type { RankwiseError } from '../../../errors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { option } from '../../../option-names.ts';
import { shown } from '../../../wording.ts';
import type { NamedTable } from '../../table/named-table.ts';
import { ScratchColumns } from '../../table/scratch-columns.ts';
import { deparse } from '../syntax/deparse.ts';
import { type Expression, mistake, type Source } from '../syntax/expression.ts';
import { type BinaryOperation, binary, type UnaryOperation, unary } from './operations.ts';

export interface Numbers {
  type: 'number' | 'truth';
  /** Whether it is a column that a file holds in single precision. */
  single?: boolean;
  of(block: TableBlock): Float64Array;
}

export interface Labels {
  type: 'label';
  levels: readonly string[];
  /** For an ordinal column, its labels in order. */
  order?: readonly string[];
  of(block: TableBlock): Int32Array;
}

export type Value = Numbers | Labels;

/** 1 or 0 for true or false in any case, or for R's T and F, and otherwise NaN. */
export function truthOf(label: string): number {
  if (/^(true|t)$/i.test(label) && label !== 't') return 1;
  return /^(false|f)$/i.test(label) && label !== 'f' ? 0 : Number.NaN;
}

/** The number or the truth value that a label spells, or NaN. */
export function numberOfLabel(label: string): number {
  const value = anyNumberOf(label);
  return Number.isNaN(value) ? truthOf(label) : value;
}

/** The table that expressions are about, and the memory that they work in. Results last until `scratch.reset()`. */
export class Scope {
  readonly scratch = new ScratchColumns();
  readonly space = new Workspace();
  /** The text that is being compiled. */
  source: Source = { text: '', option: '' };

  constructor(
    readonly input: NamedTable,
    readonly ordinal: ReadonlyMap<string, readonly string[]> = new Map(),
  ) {}

  mistake({ at }: Expression, message: string): RankwiseError {
    return mistake(this.source, at, message);
  }

  constant(value: number, type: Numbers['type'] = 'number'): Numbers {
    return { type, of: ({ rows }) => this.scratch.take(Float64Array, rows).fill(value) };
  }

  unary(operation: UnaryOperation, x: Numbers, type: Numbers['type'] = 'number'): Numbers {
    return { type, of: (block) => unary(this.scratch, operation, x.of(block)) };
  }

  binary(operation: BinaryOperation, x: Numbers, y: Numbers, type: Numbers['type'] = 'number'): Numbers {
    return { type, of: (block) => binary(this.scratch, operation, x.of(block), y.of(block)) };
  }

  /** A number for each label, and `missing` where there is none. */
  byLevel(x: Labels, numberOf: (label: string) => number, type: Numbers['type'], missing = Number.NaN): Numbers {
    const table = this.space.allocate(Float64Array, 1 + x.levels.length).fill(missing);
    for (let code = 0; code < x.levels.length; code++) table[1 + code] = numberOf(x.levels[code]);
    return { type, of: (block) => this.scratch.lookUp(x.of(block), undefined, table) };
  }

  /** An ordinal label counts as its place, and any other must spell a number or a truth value. */
  asNumbers(x: Value, node: Expression): Numbers {
    if (x.type !== 'label') return x;
    const { order, levels } = x;
    if (order) return this.byLevel(x, (label) => (order.includes(label) ? order.indexOf(label) : Number.NaN), 'number');
    const text = levels.find((label) => Number.isNaN(numberOfLabel(label)));
    if (text === undefined) return this.byLevel(x, numberOfLabel, 'number');
    if (node.kind === 'text') throw this.mistake(node, `${shown(text)} is text, but a number is needed here`);
    const wayOut = `compare it with text in "quotes", or list a mark of missing cells in ${option('naAlso')}`;
    throw this.mistake(node, `numbers are needed here, but ${deparse(node)} holds ${shown(text)}; ${wayOut}`);
  }

  release(): void {
    this.scratch.release();
    this.space.release();
  }
}
