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
  /** When the last turn ended, while polling. */
  private lastTurn: number | undefined;

  constructor(private readonly activity: Activity) {}

  /** Polls from now on, if an operation is in progress. */
  extend(): void {
    if (!this.activity.pending.first) return;
    this.until = performance.now() + POLL_MS;
    if (this.lastTurn !== undefined) return;
    this.lastTurn = -Infinity;
    setImmediate(this.turn);
  }

  private readonly turn = (): void => {
    const now = performance.now();
    const took = now - (this.lastTurn as number);
    if (took < EMPTY_TURN_MS) this.activity.countWaiting(took);
    const goesOn = this.activity.pending.first && now < this.until;
    this.lastTurn = goesOn ? now : undefined;
    if (goesOn) setImmediate(this.turn);
  };
}
