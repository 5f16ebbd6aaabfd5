// The ways in which a job is ended from outside.
import { isatty } from 'node:tty';
import { RankwiseError } from '../../src/errors.ts';
import { isWarning, lastWarningSignal, WARNING_SIGNALS } from '../../src/system/warning-signals.ts';
import type { Job } from '../job.ts';
import { signalStatus } from './rank-errors.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', ...WARNING_SIGNALS] as const;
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
  private wasInterrupted = false;
  private readonly timer: NodeJS.Timeout | undefined;

  /** `onTerminate` is the job's own. */
  constructor(
    private readonly onTerminate: Job['onTerminate'],
    timeoutSeconds: number | undefined,
  ) {
    for (const signal of SIGNALS) process.on(signal, this.onOwnSignal);
    const earlyWarning = lastWarningSignal();
    if (earlyWarning) this.onSignal(earlyWarning);
    process.stdout.on('error', this.onClosedPipe);
    if (!timeoutSeconds) return;
    const message = `stopped after ${timeoutSeconds} s, the limit set by --timeout`;
    const expire = (): void => this.end(new RankwiseError('stopped', message, TIMEOUT_STATUS));
    this.timer = setTimeout(expire, Math.min(timeoutSeconds * 1000, MAX_TIMER_MS));
  }

  /** Takes a signal that reached the launcher or an agent. A warning ends only a job that can save and resume. */
  readonly onSignal = (signal: NodeJS.Signals): void => {
    if (isWarning(signal) && (this.onTerminate?.(signal) ?? true)) return;
    this.requested = true;
    // A person who presses Ctrl-C does not want to wait. With no terminal, SIGINT is how LSF ends a job.
    const mayWait = signal === 'SIGTERM' || (signal === 'SIGINT' && !isatty(0) && !isatty(2));
    if (mayWait && this.onTerminate?.(signal)) return;
    this.end(new RankwiseError('stopped', `stopped by ${signal}`, signalStatus(signal)));
  };

  private readonly onOwnSignal = (signal: NodeJS.Signals): void => {
    // A second Ctrl-C does not wait for the ranks. Each agent ends its own when it finds the launcher gone.
    if (signal === 'SIGINT' && this.wasInterrupted && this.signal.aborted) process.exit(signalStatus(signal));
    this.wasInterrupted ||= signal === 'SIGINT';
    this.onSignal(signal);
  };

  private readonly onClosedPipe = (): void => this.end(OUTPUT_CLOSED);

  private end(reason: Error | typeof OUTPUT_CLOSED): void {
    this.requested = true;
    this.controller.abort(reason);
  }

  dispose(): void {
    clearTimeout(this.timer);
    for (const signal of SIGNALS) process.off(signal, this.onOwnSignal);
    process.stdout.off('error', this.onClosedPipe);
  }
}
