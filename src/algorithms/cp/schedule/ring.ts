// The MTTKRP of every mode over the rotating strata. Nonzeros stay put, and slices pass round a ring by point to point.
//
// The factors do not change during the epoch, so a slice is sent on before the work on it begins, and its partial
// MTTKRP follows one step later, to be added to the next rank's. Both travel while the ranks compute.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { addTerms, clear, copyOnHeap } from '../kernels/factors.ts';
import type { Exchange, Operands } from './exchange.ts';
import type { FactorSpace, Factors } from './factors.ts';
import { QUARTERS } from './layout.ts';
import { planRing, type RingStep } from './ring-steps.ts';

export class Ring implements Exchange {
  private readonly steps: RingStep[];
  /** For each point, room for another rank's slice of each moving mode. Between epochs its MTTKRP is zero. */
  private readonly received: Operands[] = [];
  /** The most rows that one step sends or receives for one point. */
  private readonly maxRows: number;
  private outbox: Float64Array = new Float64Array(0);
  private inbox: Float64Array = new Float64Array(0);

  private constructor(
    private readonly factors: FactorSpace,
    strata: readonly number[],
    blocks: Iterable<number>,
  ) {
    this.steps = planRing(factors.layout, strata, new Set(blocks));
    const sizes = this.steps.map(({ messages }) => messages.flatMap((message) => message.items));
    const rows = sizes.map((items) => items.reduce((sum, item) => sum + Math.max(item.leaving, item.arriving), 0));
    this.maxRows = rows.reduce((most, each) => Math.max(most, each));
  }

  /** A epoch that skips the strata in which no rank has a nonzero. */
  static async ofNonzeros(factors: FactorSpace, blocks: readonly number[]): Promise<Ring> {
    const occupied = new Uint8Array(factors.layout.schedule.strata);
    // Slices are with their owners in the first, so every epoch starts there.
    occupied[0] = 1;
    for (const block of blocks) occupied[Math.floor(block / QUARTERS)] = 1;
    await factors.comm.allreduceInto(occupied, 'max');
    const strata = [...occupied.keys()].filter((stratum) => occupied[stratum]);
    return new Ring(factors, strata, blocks);
  }

  async epoch(...[members, work, finish]: Parameters<Exchange['epoch']>): Promise<void> {
    const { stationary } = this.factors.layout.schedule;
    this.makeRoom(members.length);
    for (const step of this.steps) {
      const transfers = Promise.all(this.dispatch(step, members));
      // Its failure is heard below, and must not count as unheard until then.
      transfers.catch(() => {});
      if (step === this.steps.at(-1)) await finish(members.map(({ mttkrp }) => mttkrp[stationary]));
      else if (step.messages.length > 0) await nextTurn();
      for (let member = 0; member < members.length; member++) {
        const held = this.heldIn(step, members[member], this.received[member]);
        for (const block of step.blocks) await work(member, held, block);
      }
      await transfers;
      this.unpack(step, members);
    }
  }

  private heldIn({ isOwn }: RingStep, own: Operands, remote: Operands): Operands {
    return {
      point: isOwn.map((isOwned, mode) => (isOwned ? own : remote).point[mode]),
      mttkrp: isOwn.map((isOwned, mode) => (isOwned ? own : remote).mttkrp[mode]),
    };
  }

  private makeRoom(members: number): void {
    const { space, width, layout } = this.factors;
    if (members <= this.received.length) return;
    const room = (): Factors =>
      layout.slicings.map(({ capacity }, mode) => {
        const visits = layout.slices > 1 && mode !== layout.schedule.stationary;
        return space.allocate(Float64Array, visits ? capacity * width : 0);
      });
    while (this.received.length < members) this.received.push({ point: room(), mttkrp: room() });
    this.outbox = space.allocate(Float64Array, members * this.maxRows * width);
    this.inbox = space.allocate(Float64Array, members * this.maxRows * width);
  }

  /** Starts a step's sends and receives, and clears the MTTKRP that leaves. */
  private dispatch({ messages }: RingStep, members: readonly Operands[]): Promise<unknown>[] {
    const { comm, width } = this.factors;
    const transfers: Promise<unknown>[] = [];
    let sent = 0;
    let expected = 0;
    for (const { dest, source, items } of messages) {
      const firstSent = sent;
      const firstExpected = expected;
      for (const { kind, mode, leaving, arriving, fromOwner } of items) {
        for (let member = 0; member < members.length; member++) {
          const { point, mttkrp } = (fromOwner ? members : this.received)[member];
          const rows = (kind === 'factor' ? point : mttkrp)[mode].subarray(0, leaving * width);
          copyOnHeap(this.outbox.subarray(sent), rows);
          if (kind === 'mttkrp') clear(rows);
          sent += leaving * width;
          expected += arriving * width;
        }
      }
      if (expected > firstExpected) transfers.push(comm.recvInto(this.inbox.subarray(firstExpected, expected), source));
      if (sent > firstSent) transfers.push(comm.send(this.outbox.subarray(firstSent, sent), dest));
    }
    return transfers;
  }

  private unpack({ messages }: RingStep, members: readonly Operands[]): void {
    let at = 0;
    for (const { items } of messages) {
      for (const { kind, mode, arriving, toOwner } of items) {
        for (let member = 0; member < members.length; member++) {
          const rows = this.inbox.subarray(at, at + arriving * this.factors.width);
          const { point, mttkrp } = (toOwner ? members : this.received)[member];
          if (kind === 'factor') copyOnHeap(point[mode], rows);
          else addTerms(mttkrp[mode], rows);
          at += rows.length;
        }
      }
    }
  }
}
