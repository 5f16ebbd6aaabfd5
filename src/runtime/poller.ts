// Polls a rank's transports, and keeps its event loop turning for a moment after it starts to wait. Waking a sleeping
// core takes far longer than a short message does, above all in a virtual machine.
import { performance } from 'node:perf_hooks';
import { type Polling, Progress } from '../comm/transport/transport.ts';
import { optionalSystemCall } from '../system-call.ts';
import type { Activity } from './activity.ts';
import { PollingPeriod } from './polling-period.ts';

/** How long it spins for a message without letting the event loop turn: a few round trips through shared memory. */
const SPIN_MS = 0.008;
/** Messages that need no waiting hold up timers, signals and sockets for no longer than this. */
const MAX_MS_BETWEEN_TURNS = 1;
/** A turn of the loop that takes longer than this has done some work. */
const EMPTY_TURN_MS = 0.01;
const POLLS_PER_CLOCK_READING = 8;

let schedYield: (() => unknown) | null | undefined;

function yieldCore(): boolean {
  if (schedYield === undefined) schedYield = optionalSystemCall('int sched_yield()') ?? null;
  return schedYield?.() === 0;
}

export class Poller {
  /** Whether the next turn of the event loop polls. Unless it does, the transports have asked to be woken. */
  private scheduled = false;
  private scheduledAt = 0;
  private readonly period = new PollingPeriod(yieldCore);

  /** A rank without a core of its own never spins, since that would hold up the rank that it waits for. */
  constructor(
    private readonly activity: Activity,
    private readonly transports: readonly Polling[],
    private readonly hasOwnCore: boolean,
  ) {}

  /** Something has happened, after which more may. */
  extend(): void {
    const spins = this.hasOwnCore && this.activity.pending.first !== undefined;
    if (spins) this.period.restart(performance.now());
    if (spins || this.transports.length > 0) this.schedule();
  }

  /** A promise of the event loop's next turn, if that is overdue. */
  overdueTurn(): Promise<void> | undefined {
    return this.scheduled && this.isOverdue(performance.now()) ? new Promise(setImmediate) : undefined;
  }

  /** Polls for a moment, until a receive has its message. One that does needs no promise and no stack trace. */
  spinFor(receive: { settled: boolean }): void {
    if (this.transports.length === 0) return;
    this.schedule();
    while (!receive.settled && this.spin(this.hasOwnCore) === Progress.finished);
  }

  private isOverdue(now: number): boolean {
    return now - this.scheduledAt > MAX_MS_BETWEEN_TURNS;
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    this.scheduledAt = performance.now();
    setImmediate(this.turn);
  }

  private pollOnce(): Progress {
    let progress: Progress = Progress.none;
    for (const transport of this.transports) progress = Math.max(progress, transport.poll()) as Progress;
    return progress;
  }

  /** Polls until a message is finished, nothing moves, or the event loop is overdue. */
  private spin(waits: boolean): Progress {
    let result: Progress = Progress.none;
    let now = performance.now();
    for (let movedAt = now; !this.isOverdue(now); ) {
      let progress = this.pollOnce();
      for (let i = 1; waits && progress === Progress.none && i < POLLS_PER_CLOCK_READING; i++)
        progress = this.pollOnce();
      if (progress === Progress.finished) return progress;
      const before = now;
      now = performance.now();
      if (progress === Progress.moved) {
        result = progress;
        movedAt = now;
        this.period.restart(now);
      } else if (waits) this.activity.countWaiting(now - before);
      if (progress === Progress.none && (!waits || now - movedAt > SPIN_MS)) break;
    }
    return result;
  }

  private readonly turn = (): void => {
    const now = performance.now();
    const isWaiting = this.hasOwnCore && this.activity.pending.first !== undefined;
    if (isWaiting && now - this.scheduledAt < EMPTY_TURN_MS) this.activity.countWaiting(now - this.scheduledAt);
    this.scheduledAt = now;
    const progress = this.pollAfterContinuations();
    this.scheduled = false;
    const goesOn = progress !== Progress.none || (isWaiting && this.period.lasts(now));
    if (goesOn || !this.transports.every((transport) => transport.sleep())) this.schedule();
  };

  /** After a finished message, the code that waited for it runs, and then this polls again in the same turn. */
  private readonly pollAfterContinuations = (): Progress => {
    if (this.transports.length === 0) return Progress.none;
    const progress = this.spin(this.hasOwnCore && this.activity.pending.first !== undefined);
    if (progress === Progress.finished) queueMicrotask(() => process.nextTick(this.pollAfterContinuations));
    return progress;
  };
}
