// How long a waiting rank polls before it sleeps. On a busy machine the rank that it waits for may need this very core,
// so after each period that ends with nothing, it sleeps at once through twice as many waits (exponential backoff).

const POLL_MS = 1;
const MAX_SKIPPED_WAITS = 255;

export class PollingPeriod {
  /** 0 where there is no polling. */
  private until = 0;
  private hasWaited = false;
  private backoff = 0;
  private waitsToSkip = 0;

  /** Something has happened. */
  restart(now: number): void {
    if (this.hasWaited && now < this.until) this.backoff >>= 1;
    this.hasWaited = false;
    this.until = this.waitsToSkip > 0 ? 0 : now + POLL_MS;
  }

  /** Whether a rank that has found nothing goes on polling. If not, it is taken to sleep. */
  lasts(now: number): boolean {
    this.hasWaited = now < this.until;
    if (this.hasWaited) return true;
    if (this.until > 0) {
      this.waitsToSkip = this.backoff;
      this.backoff = Math.min(2 * this.backoff + 1, MAX_SKIPPED_WAITS);
    } else if (this.waitsToSkip > 0) this.waitsToSkip--;
    this.until = 0;
    return false;
  }
}
