import { RankwiseError } from '../../../errors.ts';
import type { ProgressDisplay } from '../../../report/terminal/progress.ts';
import type { PrintedRows } from '../../rank-messages.ts';
import { writeOutput } from '../../standard-output.ts';
import { RowOrder } from './row-order.ts';

/** The standard output of `predict`. */
export class PredictionOutput {
  /** Whether the reader has gone, after which the job is ended and its ending is no error. */
  closed = false;
  private readonly order = new RowOrder((text) => this.write(text));
  /** It waits for the first rows, so that a job that fails on its input prints nothing. */
  private header?: Uint8Array;
  private started = false;

  constructor(private readonly display: ProgressDisplay) {}

  setHeader(line: string): void {
    this.header = Buffer.from(line);
  }

  async add(rows: PrintedRows): Promise<void> {
    await this.order.add(rows);
    if (this.closed) throw new RankwiseError('stopped', 'standard output is closed');
  }

  async finish(): Promise<void> {
    const missing = await this.order.finish();
    if (missing !== undefined)
      throw new RankwiseError('failed', `the predictions stop short, before row ${missing + 1}`);
    await this.write(new Uint8Array());
  }

  private async write(text: Uint8Array): Promise<void> {
    // A bar would be drawn among the rows.
    if (process.stdout.isTTY) this.display.stop();
    const whole = this.started || !this.header ? text : Buffer.concat([this.header, text]);
    this.started = true;
    this.closed ||= !(await writeOutput(whole));
  }
}
