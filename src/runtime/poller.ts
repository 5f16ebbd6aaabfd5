// Keeps the event loop turning for a moment after a rank starts to wait. Waking a sleeping core can take as long as
// all the rest of a short message, above all in a virtual machine.
import { performance } from 'node:perf_hooks';
import type { Activity } from './activity.ts';

/** Several round trips on one host, or one on a fast network. */
const POLL_MS = 0.25;
/** A turn of the loop that takes longer than this has done some work. */
const EMPTY_TURN_MS = 0.01;

export class Poller {
  private until = 0;
  private polling = false;

  constructor(private readonly activity: Activity) {}

  /** Polls from now on, if an operation is in progress. */
  extend(): void {
    if (!this.activity.pending.first) return;
    this.until = performance.now() + POLL_MS;
    if (this.polling) return;
    this.polling = true;
    setImmediate(this.turn);
  }

  private readonly turn = (lastTurn?: number): void => {
    const now = performance.now();
    if (lastTurn !== undefined && now - lastTurn < EMPTY_TURN_MS) this.activity.countWaiting(now - lastTurn);
    this.polling = this.activity.pending.first !== undefined && now < this.until;
    if (this.polling) setImmediate(this.turn, now);
  };
}
