// An epoch that changes no factor, as EM's does not. Nonzeros stay put, and slices pass round the ring by point to point.
//
// No rank waits for another's block. A factor's slice is only read, so it is sent on before the work on it begins.
// Its shares are only added to, so the next rank starts from zeros, and adds what the last one sends once it has
// done its own block. Each step is thus one message to the neighbour, which travels while both compute: the slice
// that it needs next, and the shares of the slice that it has now. An epoch has d^(N−1) + 1 of them.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { addTerms, clear, copyOnHeap } from '../../linalg/cp-kernels.ts';
import type { FactorSpace, Factors } from './factors.ts';
import { type Layout, QUARTERS } from './layout.ts';
import type { Pieces } from './pieces.ts';

/** A point, and the shares that are being summed for it. */
export interface Lane {
  point: Factors;
  shares: Factors;
}

/** A slice that leaves, and the one of the same mode that takes its place, as numbers of rows. */
interface Item {
  kind: 'factor' | 'shares';
  mode: number;
  leaving: number;
  arriving: number;
}

interface Message {
  dest: number;
  source: number;
  items: Item[];
}

/** A block's work, and the messages that travel meanwhile. The last leg has no block. */
interface Leg {
  pieces: number[];
  /** For each mode, whether the block's slice is the rank's own. */
  isOwn: boolean[];
  messages: Message[];
}

function planLegs(layout: Layout, strata: readonly number[], occupied: ReadonlySet<number>): Leg[] {
  const { schedule, slicings, rank, slices } = layout;
  const blocks = [...strata, 0].map((stratum) => schedule.block(stratum, rank));
  return blocks.map((block, leg) => {
    const messages = new Map<number, Message>();
    const move = (kind: Item['kind'], mode: number, from: number, to: number): void => {
      // One place, unless empty strata are being skipped.
      const by = (to - from + slices) % slices;
      // A rank keeps its own slice of the factor, which so need not come back.
      if (by === 0 || (kind === 'factor' && to === rank)) return;
      const message = messages.get(by) ?? {
        dest: (rank - by + slices) % slices,
        source: (rank + by) % slices,
        items: [],
      };
      message.items.push({ kind, mode, leaving: slicings[mode].lengths[from], arriving: slicings[mode].lengths[to] });
      messages.set(by, message);
    };
    for (const mode of schedule.moving) {
      if (leg > 0) move('shares', mode, blocks[leg - 1][mode], block[mode]);
      if (leg < strata.length) move('factor', mode, block[mode], blocks[leg + 1][mode]);
    }
    const pieces = leg < strata.length ? [...Array(QUARTERS).keys()].map((k) => strata[leg] * QUARTERS + k) : [];
    return {
      pieces: pieces.filter((piece) => occupied.has(piece)),
      isOwn: block.map((slice) => slice === rank),
      messages: [...messages.values()],
    };
  });
}

export class Relay {
  private readonly legs: Leg[];
  /** For each lane, room for other ranks' slices of the factors. */
  private readonly visitors: Factors[] = [];
  /** For the most rows that one leg sends, and as many that it receives, in every lane. */
  private readonly mostRows: number;
  private outbox: Float64Array = new Float64Array(0);
  private inbox: Float64Array = new Float64Array(0);

  private constructor(
    private readonly factors: FactorSpace,
    strata: readonly number[],
    pieces: Pieces,
  ) {
    const { layout } = factors;
    const isInRing = layout.rank < layout.slices;
    this.legs = isInRing ? planLegs(layout, strata, new Set(pieces.ids())) : [{ pieces: [], isOwn: [], messages: [] }];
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
   * Calls `work` on each piece in each lane, with the factors' slices that it needs, and then `finish` while the
   * last shares are on their way home. Shares must start as zeros.
   */
  async tour(
    lanes: readonly Lane[],
    work: (lane: number, held: Factors, piece: number) => Promise<void>,
    finish: () => Promise<void>,
  ): Promise<void> {
    this.makeRoom(lanes.length);
    for (const leg of this.legs) {
      const held = lanes.map(({ point }, lane) =>
        leg.isOwn.map((isOwn, mode) => (isOwn ? point : this.visitors[lane])[mode]),
      );
      const transfers = Promise.all(this.dispatch(leg, lanes, held));
      // Its failure is heard below, and must not count as unheard until then.
      transfers.catch(() => {});
      if (leg === this.legs.at(-1)) await finish();
      else if (leg.messages.length > 0) await nextTurn();
      for (const piece of leg.pieces)
        for (let lane = 0; lane < lanes.length; lane++) await work(lane, held[lane], piece);
      await transfers;
      this.unpack(leg, lanes);
    }
  }

  private makeRoom(lanes: number): void {
    const { space, width, layout } = this.factors;
    if (lanes <= this.visitors.length) return;
    while (this.visitors.length < lanes) {
      const visits = (mode: number): boolean => layout.slices > 1 && mode !== layout.schedule.home;
      this.visitors.push(
        layout.slicings.map(({ capacity }, mode) => space.allocate(Float64Array, visits(mode) ? capacity * width : 0)),
      );
    }
    this.outbox = space.allocate(Float64Array, lanes * this.mostRows * width);
    this.inbox = space.allocate(Float64Array, lanes * this.mostRows * width);
  }

  /** Starts a leg's sends and receives, and clears the shares that leave. */
  private dispatch({ messages }: Leg, lanes: readonly Lane[], held: readonly Factors[]): Promise<unknown>[] {
    const { comm, width } = this.factors;
    const transfers: Promise<unknown>[] = [];
    let sent = 0;
    let expected = 0;
    for (const { dest, source, items } of messages) {
      const firstSent = sent;
      const firstExpected = expected;
      for (const { kind, mode, leaving, arriving } of items) {
        for (let lane = 0; lane < lanes.length; lane++) {
          const rows = (kind === 'factor' ? held[lane] : lanes[lane].shares)[mode].subarray(0, leaving * width);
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
      for (const { kind, mode, arriving } of items) {
        for (let lane = 0; lane < lanes.length; lane++) {
          const rows = this.inbox.subarray(at, at + arriving * this.factors.width);
          if (kind === 'factor') copyOnHeap(this.visitors[lane][mode], rows);
          else addTerms(lanes[lane].shares[mode], rows);
          at += rows.length;
        }
      }
    }
  }
}
