// Finds out that every rank is waiting and no message is on its way, by Mattern's four-counter method. Ranks
// report when they fall idle, with their counts of messages sent and received. When the latest reports
// balance, every rank is asked again; if none has sent or received since, all were idle at one moment.
import type { Idle } from '../../src/runtime/control-messages.ts';
import type { Stall } from '../../src/runtime/stall.ts';

export class DeadlockWatch {
  private readonly latest = new Map<number, Idle>();
  private probe = 0;
  /** The ranks that have not yet answered the current probe. */
  private unanswered: Set<number> | undefined;

  constructor(
    private readonly size: number,
    private readonly probeAll: (probe: number) => void,
    private readonly onDeadlock: (stalls: Stall[]) => void,
  ) {}

  idle(rank: number, report: Idle): void {
    const before = this.latest.get(rank);
    this.latest.set(rank, report);
    if (before?.sent !== report.sent || before.received !== report.received) this.unanswered = undefined;

    if (!this.unanswered) {
      if (this.balanced()) this.startProbe();
      return;
    }
    if (report.probe === this.probe) this.unanswered.delete(rank);
    if (this.unanswered.size > 0) return;
    this.onDeadlock(Array.from({ length: this.size }, (_, each) => (this.latest.get(each) as Idle).stall));
  }

  /** Forgets all reports, when the launcher itself is about to wake the ranks. */
  reset(): void {
    this.latest.clear();
    this.unanswered = undefined;
  }

  private balanced(): boolean {
    if (this.latest.size < this.size) return false;
    let inFlight = 0;
    for (const { sent, received } of this.latest.values()) inFlight += sent - received;
    return inFlight === 0;
  }

  private startProbe(): void {
    this.unanswered = new Set(this.latest.keys());
    this.probeAll(++this.probe);
  }
}
