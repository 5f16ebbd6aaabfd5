// Reads one column of split text as labels. Each spelling is interpreted here once; the kernel knows it from then on.

import { pickCells } from '../../../linalg/columns/column-passes.ts';
import type { RowCollector } from '../../rows/row-collector.ts';
import { contentOf } from '../../schema/cell-text.ts';
import { withSingleBackslashes } from './backslashes.ts';
import { type CellRun, Spellings } from './spellings.ts';

export class LabelReader {
  /** Their meanings are the collector's codes, so spellings that differ in padding or quotes share one. */
  private readonly spellings = new Spellings();
  /** Of what the kernel knows of this column. */
  readonly address: number = this.spellings.address;

  constructor(
    private readonly collector: RowCollector,
    private readonly column: number,
    private readonly hasEscapes: boolean,
  ) {}

  read(run: CellRun): void {
    const { collector, column, spellings } = this;
    const target = collector.cells[column].subarray(collector.filled, collector.filled + run.rows) as Int32Array;
    let known = spellings.count;
    spellings.encode(run, target.byteOffset);
    for (; known < spellings.count; known++) {
      const cell = spellings.at(known);
      spellings.meanings[known] = collector.codeOf(
        column,
        contentOf(this.hasEscapes ? withSingleBackslashes(cell) : cell),
      );
    }
    pickCells(target, spellings.meanings, target);
    if (collector.findings.overflows.has(column)) spellings.clear();
  }

  release(): void {
    this.spellings.release();
  }
}
