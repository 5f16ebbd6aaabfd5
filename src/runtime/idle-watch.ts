// Tells when a rank can do nothing more until a message arrives.
//
// Rankwise's own sockets do not keep the event loop alive. So Node announces 'beforeExit' exactly when the
// script has no timer, file, socket, child process or computation left. That costs nothing for each message,
// and a rank that computes for an hour is never mistaken for a waiting one.

/** A rank counts as idle after this long with no activity. */
const QUIET_MS = 250;

export interface Anchor {
  ref(): unknown;
  unref(): unknown;
}

export class IdleWatch {
  private active = true;
  private parked = false;
  private timer: NodeJS.Timeout | undefined;

  /** While the rank is idle, `anchor` keeps the process alive, using no CPU. */
  constructor(
    private readonly anchor: Anchor,
    private readonly onIdle: () => void,
  ) {}

  /** Watches until the result is called. */
  start(): () => void {
    // The process is not about to exit, so the script's own 'beforeExit' listeners must not hear of it.
    const emit = process.emit;
    let watching = true;
    process.emit = ((...args: unknown[]) =>
      watching && args[0] === 'beforeExit' ? this.loopEmptied() : Reflect.apply(emit, process, args)) as typeof emit;
    this.wake();
    return () => {
      watching = false;
      this.wake();
      clearTimeout(this.timer);
    };
  }

  /** Something happened that could give the script more to do. */
  readonly wake = (): void => {
    this.active = true;
    if (!this.parked) return;
    this.parked = false;
    this.anchor.unref();
  };

  private loopEmptied(): boolean {
    if (this.active) {
      this.active = false;
      this.timer = setTimeout(() => {}, QUIET_MS);
    } else {
      this.parked = true;
      this.anchor.ref();
      this.onIdle();
    }
    return true;
  }
}
