import { isatty } from 'node:tty';
import { readSystemFile } from '../../src/system/control-groups.ts';

const FOREGROUND_POLL_MS = 500;

/** Reading a terminal from the background would suspend the launcher. */
function isInBackground(): boolean {
  if (!isatty(0)) return false;
  // The fields after the command's name: state, parent, group, session, terminal, the terminal's group.
  const fields = readSystemFile('/proc/self/stat')?.split(') ').at(-1)?.split(' ');
  return fields !== undefined && fields[2] !== fields[5] && fields[5] !== '-1';
}

/** Sends the launcher's standard input to a remote rank 0, a chunk for each that the rank has taken. */
export class StdinFeed {
  private timer: NodeJS.Timeout | undefined;
  private reading = false;

  /** `send` gets an empty chunk at the end. */
  constructor(private readonly send: (data: Uint8Array) => void) {
    this.startInForeground();
  }

  private readonly onData = (data: Buffer): void => {
    process.stdin.pause();
    this.send(data);
  };

  private readonly onEnd = (): void => this.send(new Uint8Array());

  private startInForeground(): void {
    if (isInBackground()) this.timer = setTimeout(() => this.startInForeground(), FOREGROUND_POLL_MS);
    else if (process.stdin.readableEnded) this.onEnd();
    else {
      this.reading = true;
      process.stdin.on('data', this.onData).on('end', this.onEnd).on('error', this.onEnd).resume();
    }
  }

  next(): void {
    if (this.reading) process.stdin.resume();
  }

  stop(): void {
    clearTimeout(this.timer);
    if (!this.reading) return;
    this.reading = false;
    process.stdin.off('data', this.onData).off('end', this.onEnd).pause();
    // A pipe that is merely paused would keep the launcher alive.
    process.stdin.unref?.();
  }
}
