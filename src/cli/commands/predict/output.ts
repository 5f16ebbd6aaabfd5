// The launcher's side of `rankwise predict`: the ranks' pieces, in order, as the bytes of one file.
import type { ColumnType } from '../../../data/write/columns.ts';
import { openEncoder, type TableEncoder, type WrittenFormat } from '../../../data/write/table-formats.ts';
import { RankwiseError } from '../../../errors.ts';
import type { PredictedPiece } from '../../rank-messages.ts';
import { RowOrder } from './row-order.ts';

/** Nothing is written before the first rows, so that a job that fails on its input prints nothing. */
export class PredictionOutput {
  private readonly order = new RowOrder(async (piece, skipped) => this.write((await this.open()).add(piece, skipped)));
  private names: string[] = [];
  private types: (ColumnType | undefined)[] = [];
  private encoder?: Promise<TableEncoder>;

  constructor(
    private readonly format: WrittenFormat,
    private readonly write: (bytes: Uint8Array) => Promise<void>,
  ) {}

  setColumns(names: string[]): void {
    this.names = names;
  }

  async add(piece: PredictedPiece): Promise<void> {
    const lateLabels = piece.types.findIndex((type, j) => type === 'text' && this.types[j] !== 'text');
    if (this.encoder && this.format === 'parquet' && lateLabels >= 0) {
      const name = this.names[lateLabels];
      throw new RankwiseError('output', `the first rows have no ${name}, so Parquet has no type for it; write CSV`);
    }
    this.types = piece.types.map((type, j) => this.types[j] ?? type);
    await this.order.add(piece);
  }

  async finish(): Promise<void> {
    const missing = await this.order.finish();
    if (missing !== undefined) {
      throw new RankwiseError('failed', `the predictions stop short, before row ${missing + 1}`);
    }
    await this.write((await this.open()).finish());
  }

  private open(): Promise<TableEncoder> {
    const columns = this.names.map((name, j) => ({ name, type: this.types[j] ?? 'double' }));
    this.encoder ??= openEncoder(this.format, columns);
    return this.encoder;
  }
}
