// Follows the ranks through each call of `spmd`. No rank leaves one until all have returned from its body and
// every message has been delivered, so none closes a connection that another still needs.
import type { Send } from '../../src/runtime/control-channel.ts';
import type { ToRank } from '../../src/runtime/control-messages.ts';

export class Rounds {
  /** How many calls every rank has been released from. */
  private finished = 0;
  private readonly joined = new Set<number>();
  private returned = 0;
  private drained = 0;
  private expected: number[];
  private firstToExit: number | undefined;

  /** `beforeWaking` is called before the ranks are told to go on. */
  constructor(
    private readonly size: number,
    private readonly send: Send<ToRank>,
    private readonly beforeWaking: () => void,
  ) {
    this.expected = new Array(size).fill(0);
  }

  /** Whether any rank is inside `spmd`. */
  get running(): boolean {
    return this.joined.size > 0;
  }

  /** Gives a rank that has exited and so can never join this call, if there is one. */
  join(rank: number): number | undefined {
    this.joined.add(rank);
    return this.firstToExit;
  }

  exit(rank: number): void {
    this.firstToExit ??= rank;
  }

  /** Why the job cannot go on after this rank's clean exit. */
  describeEarlyExit(rank: number): string {
    if (this.joined.has(rank)) return 'exited inside spmd; return from it instead, or call comm.abort';
    return `ended without calling spmd${this.finished > 0 ? ' again' : ''}, but other ranks called it`;
  }

  done(dests: readonly number[], counts: readonly number[]): void {
    for (const [i, dest] of dests.entries()) this.expected[dest] += counts[i];
    if (++this.returned < this.size) return;
    this.beforeWaking();
    for (const [rank, messages] of this.expected.entries()) this.send({ kind: 'drain', messages }, rank);
  }

  drain(): void {
    if (++this.drained < this.size) return;
    this.finished++;
    this.joined.clear();
    this.returned = 0;
    this.drained = 0;
    this.expected.fill(0);
    this.beforeWaking();
    for (let rank = 0; rank < this.size; rank++) this.send({ kind: 'release' }, rank);
  }
}
