// SGD's pass over the strata, in which each block changes the rows that it is given.
// Nonzeros stay put, and factor slices pass round the ring by point to point.
//
// An epoch has d^(N−1) steps. In each, a rank sends one slice to the rank below it and receives one from the rank
// above: 1/d of a factor, with whatever the solver keeps beside it. At the end every slice is with its owner again.
import type { Communicator } from '../../../communicator.ts';
import type { Factors } from './factors.ts';
import type { Layout, Part, Span } from './layout.ts';

/** What a rank can work on with the rows that it has at one moment. */
export interface SubBlock {
  id: number;
  /** The places of those rows in each mode's slice. */
  spans: Span[];
  /** The share of each mode's slice that it touches: 1 or ½. */
  extents: number[];
  /** The number of sub-blocks in its block. */
  siblings: number;
}

/** A part of a slice that leaves, and the same part of the next slice, which takes its place. */
interface Transfer {
  mode: number;
  tag: number;
  dest: number;
  source: number;
  leaving: Span;
  arriving: Span;
}

interface Step {
  block: SubBlock;
  /** The tags of the parts that must have arrived. */
  needs: number[];
  /** The parts for which this is the last sub-block before they move. */
  transfers: Transfer[];
}

function tagOf(mode: number, part: Part): number {
  return 2 * mode + (part === 1 ? 1 : 0);
}

/** The work in one stratum, and the moves that lead to stratum `next`. */
function planStratum(layout: Layout, stratum: number, next: number): Step[] {
  const { schedule, rank, slices } = layout;
  const here = schedule.block(stratum, rank);
  const there = schedule.block(next, rank);
  const blocks = layout.subBlocksOf(stratum);
  const steps = blocks.map(({ id, parts }): Step => {
    const spans = parts.map((part, mode) => layout.span(mode, here[mode], part));
    const extents = parts.map((part) => (part === 'whole' ? 1 : 0.5));
    return { block: { id, spans, extents, siblings: blocks.length }, needs: [], transfers: [] };
  });
  for (const mode of schedule.moving) {
    const by = (there[mode] - here[mode] + slices) % slices;
    for (const part of layout.halved ? ([0, 1] as const) : (['whole'] as const)) {
      const users = steps.filter((_, index) => [part, 'whole'].includes(blocks[index].parts[mode]));
      const tag = tagOf(mode, part);
      users[0].needs.push(tag);
      if (by === 0) continue;
      const ends = { dest: (rank - by + slices) % slices, source: (rank + by) % slices };
      const [leaving, arriving] = [here, there].map((block) => layout.span(mode, block[mode], part));
      users[users.length - 1].transfers.push({ mode, tag, ...ends, leaving, arriving });
    }
  }
  return steps;
}

/** Each tag's buffer is used again, since a fresh one for every message would keep the garbage collector busy. */
function bufferFor(buffers: Float64Array[], tag: number, length: number): Float64Array {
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

  /** Calls `work` on each block in turn, with the block's rows of all of `payload` in place. */
  async epoch(payload: readonly Factors[], work: (block: SubBlock) => Promise<void>): Promise<void> {
    const departures = new Map<number, Promise<void>>();
    const arrivals = new Map<number, Promise<void>>();
    for (const { block, needs, transfers } of this.steps) {
      for (const tag of needs) await arrivals.get(tag);
      await work(block);
      for (const transfer of transfers) {
        await departures.get(transfer.tag);
        // Neither is awaited here: the next block is computed while they are under way.
        departures.set(transfer.tag, this.send(payload, transfer));
        arrivals.set(transfer.tag, this.receive(payload, transfer));
      }
    }
    await Promise.all([...departures.values(), ...arrivals.values()]);
  }

  private async send(payload: readonly Factors[], { mode, tag, dest, leaving }: Transfer): Promise<void> {
    const length = (leaving.to - leaving.from) * this.width;
    if (length === 0) return;
    const buffer = bufferFor(this.outgoing, tag, payload.length * length);
    for (const [index, factors] of payload.entries()) {
      buffer.set(factors[mode].subarray(leaving.from * this.width, leaving.to * this.width), index * length);
    }
    await this.comm.send(buffer, dest, { tag });
  }

  private async receive(payload: readonly Factors[], { mode, tag, source, arriving }: Transfer): Promise<void> {
    const length = (arriving.to - arriving.from) * this.width;
    if (length === 0) return;
    const buffer = bufferFor(this.incoming, tag, payload.length * length);
    await this.comm.recvInto(buffer, source, { tag });
    for (const [index, factors] of payload.entries()) {
      factors[mode].set(buffer.subarray(index * length, (index + 1) * length), arriving.from * this.width);
    }
  }
}
