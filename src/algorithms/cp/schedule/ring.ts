// An epoch that changes no factor, as EM's does not. Nonzeros stay put, and slices pass round the ring by point to point.
//
// No rank waits for another's block. A factor's slice is only read, so it is sent on before the work on it begins.
// Its shares are only added to, so the next rank starts from zeros, and adds what the last one sends once it has
// done its own block. Each step is thus one message to the neighbour, which travels while both compute: the slice
// that it needs next, and the shares of the slice that it has now. legs.ts leaves out what needs no exchange.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FactorSpace, Factors } from './factors.ts';
import { addTerms, clear, copyOnHeap } from '../kernels/factors.ts';
import { QUARTERS } from './layout.ts';
import { type Leg, planLegs } from './ring-steps.ts';
import type { Pieces } from '../distribute/local-blocks.ts';

/** A point, and the shares that are being summed for it. */
export interface Lane {
  point: Factors;
  shares: Factors;
}

export class Relay {
  private readonly legs: Leg[];
  /** For each lane, room for another rank's slice of each moving mode. Between tours its shares are zeros. */
  private readonly visitors: Lane[] = [];
  /** The most rows that one leg sends or receives in one lane. */
  private readonly mostRows: number;
  private outbox: Float64Array = new Float64Array(0);
  private inbox: Float64Array = new Float64Array(0);

  private constructor(
    private readonly factors: FactorSpace,
    strata: readonly number[],
    pieces: Pieces,
  ) {
    this.legs = planLegs(factors.layout, strata, new Set(pieces.ids()));
    this.mostRows = this.legs.reduce((most, { messages }) => {
      const items = messages.flatMap((message) => message.items);
      return Math.max(
        most,
        items.reduce((sum, item) => sum + Math.max(item.leaving, item.arriving), 0),
      );
    }, 0);
  }

  /** A tour that skips the strata in which no rank has a nonzero. */
  static async ofNonzeros(factors: FactorSpace, pieces: Pieces): Promise<Relay> {
    const occupied = new Uint8Array(factors.layout.schedule.strata);
    // Slices are at home in the first, so every tour starts there.
    occupied[0] = 1;
    for (const piece of pieces.ids()) occupied[Math.floor(piece / QUARTERS)] = 1;
    await factors.comm.allreduceInto(occupied, 'max');
    return new Relay(
      factors,
      [...occupied.keys()].filter((stratum) => occupied[stratum]),
      pieces,
    );
  }

  /**
   * Calls `work` on each piece in each lane, with the slices that it needs, and then `finish` while the
   * last shares are on their way home. Shares must start as zeros.
   */
  async tour(
    lanes: readonly Lane[],
    work: (lane: number, held: Lane, piece: number) => Promise<void>,
    finish: () => Promise<void>,
  ): Promise<void> {
    this.makeRoom(lanes.length);
    for (const leg of this.legs) {
      const transfers = Promise.all(this.dispatch(leg, lanes));
      // Its failure is heard below, and must not count as unheard until then.
      transfers.catch(() => {});
      if (leg === this.legs.at(-1)) await finish();
      else if (leg.messages.length > 0) await nextTurn();
      for (let lane = 0; lane < lanes.length; lane++) {
        const held = this.heldIn(leg, lanes[lane], this.visitors[lane]);
        for (const piece of leg.pieces) await work(lane, held, piece);
      }
      await transfers;
      this.unpack(leg, lanes);
    }
  }

  private heldIn({ isOwn }: Leg, own: Lane, visitor: Lane): Lane {
    return {
      point: isOwn.map((isHome, mode) => (isHome ? own : visitor).point[mode]),
      shares: isOwn.map((isHome, mode) => (isHome ? own : visitor).shares[mode]),
    };
  }

  private makeRoom(lanes: number): void {
    const { space, width, layout } = this.factors;
    if (lanes <= this.visitors.length) return;
    const room = (): Factors =>
      layout.slicings.map(({ capacity }, mode) => {
        const visits = layout.slices > 1 && mode !== layout.schedule.home;
        return space.allocate(Float64Array, visits ? capacity * width : 0);
      });
    while (this.visitors.length < lanes) this.visitors.push({ point: room(), shares: room() });
    this.outbox = space.allocate(Float64Array, lanes * this.mostRows * width);
    this.inbox = space.allocate(Float64Array, lanes * this.mostRows * width);
  }

  /** Starts a leg's sends and receives, and clears the shares that leave. */
  private dispatch({ messages }: Leg, lanes: readonly Lane[]): Promise<unknown>[] {
    const { comm, width } = this.factors;
    const transfers: Promise<unknown>[] = [];
    let sent = 0;
    let expected = 0;
    for (const { dest, source, items } of messages) {
      const firstSent = sent;
      const firstExpected = expected;
      for (const { kind, mode, leaving, arriving, fromHome } of items) {
        for (let lane = 0; lane < lanes.length; lane++) {
          const { point, shares } = (fromHome ? lanes : this.visitors)[lane];
          const rows = (kind === 'factor' ? point : shares)[mode].subarray(0, leaving * width);
          copyOnHeap(this.outbox.subarray(sent), rows);
          if (kind === 'shares') clear(rows);
          sent += leaving * width;
          expected += arriving * width;
        }
      }
      if (expected > firstExpected) transfers.push(comm.recvInto(this.inbox.subarray(firstExpected, expected), source));
      if (sent > firstSent) transfers.push(comm.send(this.outbox.subarray(firstSent, sent), dest));
    }
    return transfers;
  }

  private unpack({ messages }: Leg, lanes: readonly Lane[]): void {
    let at = 0;
    for (const { items } of messages) {
      for (const { kind, mode, arriving, toHome } of items) {
        for (let lane = 0; lane < lanes.length; lane++) {
          const rows = this.inbox.subarray(at, at + arriving * this.factors.width);
          const { point, shares } = (toHome ? lanes : this.visitors)[lane];
          if (kind === 'factor') copyOnHeap(point[mode], rows);
          else addTerms(shares[mode], rows);
          at += rows.length;
        }
      }
    }
  }
}
