// The ways in which a job is ended from outside.
import { RankwiseError } from '../../src/errors.ts';
import { signalStatus } from './rank-errors.ts';

const TERMINATING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** As Open MPI's mpirun exits on its own --timeout. */
const TIMEOUT_STATUS = 110;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Ends a job without an error: the reader of its output, such as `head`, has closed the pipe. */
export const OUTPUT_CLOSED = Symbol('output closed');

export class Termination {
  private readonly controller = new AbortController();
  /** Aborted, with an error or `OUTPUT_CLOSED`, when the job must end now. */
  readonly signal: AbortSignal = this.controller.signal;
  /** Whether the job is ending, now or once it has saved. Nothing is restarted then. */
  requested = false;
  private readonly timer: NodeJS.Timeout | undefined;

  /** `onTerminate` is the job's own. */
  constructor(
    private readonly onTerminate: (() => boolean) | undefined,
    timeoutSeconds: number | undefined,
  ) {
    for (const signal of TERMINATING_SIGNALS) process.on(signal, this.onSignal);
    process.stdout.on('error', this.onClosedPipe);
    if (!timeoutSeconds) return;
    const message = `stopped after ${timeoutSeconds} s, the limit set by --timeout`;
    const expire = (): void => this.end(new RankwiseError('stopped', message, TIMEOUT_STATUS));
    this.timer = setTimeout(expire, Math.min(timeoutSeconds * 1000, MAX_TIMER_MS));
  }

  readonly onSignal = (signal: NodeJS.Signals): void => {
    // A second Ctrl-C does not wait. Each agent ends its ranks when it finds the launcher gone.
    if (signal === 'SIGINT' && this.signal.aborted) process.exit(signalStatus(signal));
    this.requested = true;
    if (signal === 'SIGTERM' && this.onTerminate?.()) return;
    this.end(new RankwiseError('stopped', `stopped by ${signal}`, signalStatus(signal)));
  };

  private readonly onClosedPipe = (): void => this.end(OUTPUT_CLOSED);

  private end(reason: Error | typeof OUTPUT_CLOSED): void {
    this.requested = true;
    this.controller.abort(reason);
  }

  dispose(): void {
    clearTimeout(this.timer);
    for (const signal of TERMINATING_SIGNALS) process.off(signal, this.onSignal);
    process.stdout.off('error', this.onClosedPipe);
  }
}
