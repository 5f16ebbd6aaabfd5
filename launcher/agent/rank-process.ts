import type { ChildProcess } from 'node:child_process';
import type { Duplex, Readable } from 'node:stream';
import { controlWriter, readControl, type Send } from '../../src/runtime/control-channel.ts';
import type { FromRank, ToRank, Upward } from '../../src/runtime/control-messages.ts';
import { processFor } from './early-ranks.ts';
import { MemoryWatch } from './memory-watch.ts';
import type { RankCommand } from './rank-command.ts';
import { readWholeLines } from './whole-lines.ts';

/** How long a rank's pipes may stay open after it, held by a process that left its group. */
const LINGER_MS = 1000;

export function launchFailure(message: string): Upward {
  return { kind: 'failed', code: 'launch', message, exitStatus: 1, frames: [] };
}

/** One rank's process, in a process group of its own, as its agent sees it. */
export class RankProcess {
  readonly child: ChildProcess;
  private readonly write: Send<ToRank>;
  private readonly outputs: Readable[];
  /** Messages that must wait for the welcome. */
  private early: ToRank[] | undefined = [];

  /** `report` gets all that the rank says and prints, and last of all that it has exited. */
  constructor(
    private readonly rank: number,
    command: RankCommand,
    report: (message: Upward) => void,
  ) {
    const child = processFor(command);
    this.child = child;
    child.on('error', (error) => report(launchFailure(`cannot start rank ${rank}: ${error.message}`)));
    const streams = (child.stdio ?? []).filter((stream) => stream !== null && stream !== undefined);
    for (const stream of streams) stream.on('error', () => {});

    // One pipe each way: a write to a rank that has exited destroys its pipe, with whatever was still unread.
    const [toRank, fromRank] = (child.stdio ?? []).slice(3) as (Duplex | undefined)[];
    this.write = toRank ? controlWriter(toRank) : () => {};
    if (fromRank) readControl<FromRank>(fromRank, report);
    this.outputs = [child.stdout, child.stderr].filter((stream) => stream !== null && stream !== undefined);
    const memory = new MemoryWatch(child.pid, (data) => report({ kind: 'output', stderr: true, data }));
    const flushes = this.outputs.map((stream, i) =>
      readWholeLines(stream, (data) =>
        i === 1 ? memory.filter(data) : report({ kind: 'output', stderr: false, data }),
      ),
    );

    let lingering: NodeJS.Timeout | undefined;
    child.on('exit', () => {
      this.signal('SIGKILL');
      this.throttle(false);
      lingering = setTimeout(() => setImmediate(() => streams.map((stream) => stream.destroy())), LINGER_MS);
    });
    child.on('close', (status, signal) => {
      clearTimeout(lingering);
      for (const flush of flushes) flush();
      report({ kind: 'exited', status: status ?? 0, signal: signal ?? '', outOfMemory: memory.outOfMemory(signal) });
    });
  }

  send(message: ToRank): void {
    if (message.kind === 'welcome') {
      for (const each of [message, ...(this.early ?? [])]) this.write(each, this.rank);
      this.early = undefined;
    } else if (this.early) this.early.push(message);
    else this.write(message, this.rank);
  }

  /** Stops or resumes reading what the rank prints. What a rank left behind is always read. */
  throttle(paused: boolean): void {
    const running = this.child.exitCode === null && this.child.signalCode === null;
    for (const stream of this.outputs) {
      if (paused && running) stream.pause();
      else stream.resume();
    }
  }

  /** Signals the rank and every process that it started. */
  signal(name: NodeJS.Signals): void {
    try {
      if (this.child.pid !== undefined) process.kill(-this.child.pid, name);
    } catch {
      // The group has already gone.
    }
  }
}
