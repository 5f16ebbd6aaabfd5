import { ScratchFile } from '../../../data/files/scratch-file.ts';
import type { PredictedPiece } from '../../rank-messages.ts';

interface Held {
  firstRow: number;
  rowCount: number;
  position: number;
  length: number;
}

/** Writes runs of rows in order, whenever they come. Those that come early wait on disk, so no rank waits for another. */
export class RowOrder {
  /** In order of their rows. */
  private readonly held: Held[] = [];
  private nextRow = 0;
  private spool?: ScratchFile;
  private writing: Promise<void> = Promise.resolve();

  constructor(private readonly write: (piece: Uint8Array, skippedRows: number) => Promise<void>) {}

  /** Resolves when the rows are written or put aside. */
  async add({ firstRow, rowCount, bytes }: Omit<PredictedPiece, 'types'>): Promise<void> {
    if (firstRow > this.nextRow) {
      this.spool ??= new ScratchFile('predictions that wait their turn');
      const after = this.held.findLastIndex((run) => run.firstRow <= firstRow);
      this.held.splice(after + 1, 0, { firstRow, rowCount, position: this.spool.size, length: bytes.length });
      this.spool.write([bytes], this.spool.size);
      return;
    }
    this.enqueue(firstRow, rowCount, () => bytes);
    while (this.held.length > 0 && this.held[0].firstRow <= this.nextRow) {
      const run = this.held.shift() as Held;
      this.enqueue(run.firstRow, run.rowCount, () => {
        const piece = new Uint8Array(run.length);
        this.spool?.read(piece, run.position);
        return piece;
      });
    }
    await this.writing;
  }

  /** Resolves when all is written, to the first row that never came although later ones did. */
  async finish(): Promise<number | undefined> {
    await this.writing;
    this.spool?.close();
    return this.held.length > 0 ? this.nextRow : undefined;
  }

  private enqueue(firstRow: number, rowCount: number, piece: () => Uint8Array): void {
    // A job that was restarted gives its first rows again, and perhaps cut at other places.
    const repeated = this.nextRow - firstRow;
    if (repeated >= rowCount) return;
    this.nextRow = firstRow + rowCount;
    this.writing = this.writing.then(() => this.write(piece(), repeated));
  }
}
