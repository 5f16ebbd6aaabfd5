// How long a waiting rank polls before it sleeps. On a busy machine the rank that it waits for may need this very core.
// So it yields the core as it polls, and after each period that ends with nothing, it sleeps at once through twice as
// many waits (exponential backoff).

/** Ranks of a fit mostly finish a pass within this of each other. */
const POLL_MS = 10;
/** Where the core cannot be yielded, a period must be well within the system's time slice. */
const POLL_MS_WITHOUT_YIELDING = 1;
/** A short message comes sooner than this. */
const MS_BEFORE_YIELDING = 0.05;
const MAX_SKIPPED_WAITS = 255;

export class PollingPeriod {
  /** Undefined where there is no polling. */
  private since: number | undefined;
  private hasWaited = false;
  private backoff = 0;
  private waitsToSkip = 0;

  /** `yieldCore` lets any other thread that is ready run first, and says whether it could. */
  constructor(private readonly yieldCore: () => boolean) {}

  /** Something has happened. */
  restart(now: number): void {
    if (this.hasWaited && now - (this.since ?? 0) < POLL_MS) this.backoff >>= 1;
    this.hasWaited = false;
    this.since = this.waitsToSkip > 0 ? undefined : now;
  }

  /** Whether a rank that has found nothing goes on polling. If not, it is taken to sleep. */
  lasts(now: number): boolean {
    const waited = now - (this.since ?? Number.NEGATIVE_INFINITY);
    this.hasWaited =
      waited < MS_BEFORE_YIELDING || (waited < POLL_MS && (this.yieldCore() || waited < POLL_MS_WITHOUT_YIELDING));
    if (this.hasWaited) return true;
    if (this.since !== undefined) {
      this.waitsToSkip = this.backoff;
      this.backoff = Math.min(2 * this.backoff + 1, MAX_SKIPPED_WAITS);
    } else if (this.waitsToSkip > 0) this.waitsToSkip--;
    this.since = undefined;
    return false;
  }
}
