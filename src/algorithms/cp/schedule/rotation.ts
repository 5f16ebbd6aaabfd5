// SGD's tour of the strata, in which each block changes the rows that it is given.
// Nonzeros stay put, and factor slices pass round the ring by point to point.
//
// An epoch has d^(N−1) steps. In each, a rank sends one slice to the rank below it and receives one from the rank
// above: 1/d of a factor, with whatever the solver keeps beside it. At the end every slice is home again.
import type { Communicator } from '../../../communicator.ts';
import type { Factors } from './factors.ts';
import type { Layout, Part, Span } from './layout.ts';

/** What a rank can work on with the rows that it has at one moment. */
export interface Piece {
  id: number;
  /** The places of those rows in each mode's slice. */
  spans: Span[];
  /** The share of each mode's slice that it touches: 1 or ½. */
  extents: number[];
  /** The number of pieces in its block. */
  siblings: number;
}

/** A part of a slice that leaves, and the same part of the next slice, which takes its place. */
interface Handover {
  mode: number;
  tag: number;
  dest: number;
  source: number;
  leaving: Span;
  arriving: Span;
}

interface Step {
  piece: Piece;
  /** The tags of the parts that must have arrived. */
  needs: number[];
  /** The parts for which this is the last piece before they move. */
  handovers: Handover[];
}

function tagOf(mode: number, part: Part): number {
  return 2 * mode + (part === 1 ? 1 : 0);
}

/** The work in one stratum, and the moves that lead to stratum `next`. */
function planStratum(layout: Layout, stratum: number, next: number): Step[] {
  const { schedule, rank, slices } = layout;
  const here = schedule.block(stratum, rank);
  const there = schedule.block(next, rank);
  const pieces = layout.piecesOf(stratum);
  const steps = pieces.map(({ id, parts }): Step => {
    const spans = parts.map((part, mode) => layout.span(mode, here[mode], part));
    const extents = parts.map((part) => (part === 'whole' ? 1 : 0.5));
    return { piece: { id, spans, extents, siblings: pieces.length }, needs: [], handovers: [] };
  });
  for (const mode of schedule.moving) {
    const by = (there[mode] - here[mode] + slices) % slices;
    for (const part of layout.halved ? ([0, 1] as const) : (['whole'] as const)) {
      const users = steps.filter((_, index) => [part, 'whole'].includes(pieces[index].parts[mode]));
      const tag = tagOf(mode, part);
      users[0].needs.push(tag);
      if (by === 0) continue;
      users[users.length - 1].handovers.push({
        mode,
        tag,
        dest: (rank - by + slices) % slices,
        source: (rank + by) % slices,
        leaving: layout.span(mode, here[mode], part),
        arriving: layout.span(mode, there[mode], part),
      });
    }
  }
  return steps;
}

/** Each tag's buffer is used again, since a fresh one for every message would keep the garbage collector busy. */
function parcelIn(buffers: Float64Array[], tag: number, length: number): Float64Array {
  if (!(buffers[tag]?.length >= length)) buffers[tag] = new Float64Array(length);
  return buffers[tag].subarray(0, length);
}

export class Rotation {
  private readonly outgoing: Float64Array[] = [];
  private readonly incoming: Float64Array[] = [];
  private readonly steps: Step[];

  constructor(
    private readonly comm: Communicator,
    layout: Layout,
    private readonly width: number,
  ) {
    const strata = layout.rank < layout.slices ? layout.schedule.strata : 0;
    this.steps = [...Array(strata).keys()].flatMap((stratum) => planStratum(layout, stratum, (stratum + 1) % strata));
  }

  /** Calls `work` on each piece in turn, with the piece's rows of all of `cargo` in place. */
  async tour(cargo: readonly Factors[], work: (piece: Piece) => Promise<void>): Promise<void> {
    const departures = new Map<number, Promise<void>>();
    const arrivals = new Map<number, Promise<void>>();
    for (const { piece, needs, handovers } of this.steps) {
      for (const tag of needs) await arrivals.get(tag);
      await work(piece);
      for (const handover of handovers) {
        await departures.get(handover.tag);
        // Neither is awaited here: the next piece is computed while they are under way.
        departures.set(handover.tag, this.send(cargo, handover));
        arrivals.set(handover.tag, this.receive(cargo, handover));
      }
    }
    await Promise.all([...departures.values(), ...arrivals.values()]);
  }

  private async send(cargo: readonly Factors[], { mode, tag, dest, leaving }: Handover): Promise<void> {
    const length = (leaving.to - leaving.from) * this.width;
    if (length === 0) return;
    const parcel = parcelIn(this.outgoing, tag, cargo.length * length);
    for (const [index, factors] of cargo.entries()) {
      parcel.set(factors[mode].subarray(leaving.from * this.width, leaving.to * this.width), index * length);
    }
    await this.comm.send(parcel, dest, { tag });
  }

  private async receive(cargo: readonly Factors[], { mode, tag, source, arriving }: Handover): Promise<void> {
    const length = (arriving.to - arriving.from) * this.width;
    if (length === 0) return;
    const parcel = parcelIn(this.incoming, tag, cargo.length * length);
    await this.comm.recvInto(parcel, source, { tag });
    for (const [index, factors] of cargo.entries()) {
      factors[mode].set(parcel.subarray(index * length, (index + 1) * length), arriving.from * this.width);
    }
  }
}
