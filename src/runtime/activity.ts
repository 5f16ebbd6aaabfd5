// The operations that a rank has in progress, and the time that it spends on them.
import { performance } from 'node:perf_hooks';
import { LinkedList } from '../comm/linked-list.ts';

/** A trace keeps this many operations of each rank. */
export const MAX_SPANS = 200_000;

export interface Operation {
  /** Such as `recv`. */
  name: string;
  /** Such as `recv from rank 1, tag 0`. */
  describe(): string;
  site(): string;
  /** Receives and probes may never end; sends and collectives are waited for when the script returns. */
  passive: boolean;
  /** For a collective: its context and number. */
  collective?: { context: string; sequence: number };
}

/** A finished operation. Times are milliseconds since 1970. */
export interface Span {
  name: string;
  detail: string;
  start: number;
  duration: number;
}

export interface RankTimes {
  /** Seconds in which the rank had nothing to do while an operation was in progress. */
  waiting: number;
  /** All its other seconds. */
  computing: number;
}

export class Activity {
  readonly pending = new LinkedList<Operation>();
  /** Filled only when tracing. */
  readonly spans: Span[] = [];
  /** Called when an operation starts or ends. */
  onChange: (() => void) | undefined;
  private began = performance.now();
  private waited = 0;
  private idleAtStart = 0;

  constructor(private readonly tracing: boolean) {}

  /** Starts the clock anew. */
  restart(): void {
    this.began = performance.now();
    this.waited = 0;
    this.spans.length = 0;
  }

  /** Whether an operation that ends at once may go untracked. Behind another, it would resolve out of turn. */
  get allowsShortcut(): boolean {
    return this.pending.first === undefined && !this.tracing;
  }

  /** Counts the operation as in progress until `work` settles. */
  async track<T>(operation: Operation, work: T | Promise<T>): Promise<T> {
    // Waiting is the event loop's idle time, so computing that overlaps a posted receive is not counted.
    if (!this.pending.first) this.idleAtStart = performance.nodeTiming.idleTime;
    const link = this.pending.push(operation);
    const start = this.tracing ? performance.now() : 0;
    this.onChange?.();
    try {
      return await work;
    } finally {
      this.pending.remove(link);
      if (!this.pending.first) this.waited += performance.nodeTiming.idleTime - this.idleAtStart;
      if (this.tracing && this.spans.length < MAX_SPANS) {
        const duration = performance.now() - start;
        this.spans.push({
          name: operation.name,
          detail: operation.describe(),
          start: performance.timeOrigin + start,
          duration,
        });
      }
      this.onChange?.();
    }
  }

  /** Adds milliseconds in which the event loop was not idle, but only looked for messages. */
  countWaiting(milliseconds: number): void {
    this.waited += milliseconds;
  }

  /** When the clock started, in milliseconds since 1970. */
  get start(): number {
    return performance.timeOrigin + this.began;
  }

  times(): RankTimes {
    const waiting = this.waited + (this.pending.first ? performance.nodeTiming.idleTime - this.idleAtStart : 0);
    return { waiting: waiting / 1000, computing: (performance.now() - this.began - waiting) / 1000 };
  }

  /** Whether a send or a collective is still in progress. */
  get busy(): boolean {
    for (const operation of this.pending) if (!operation.passive) return true;
    return false;
  }
}
