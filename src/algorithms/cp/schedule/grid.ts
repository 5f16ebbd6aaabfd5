// The MTTKRP of every mode on a medium-grained grid (Smith and Karypis, "A Medium-Grained Algorithm for Distributed
// Sparse Tensor Factorization", 2016). Each rank has one block. An allgather within each layer brings it the slices
// that the block needs, and a reduce-scatter returns the block's sums to the rows' owners.
//
// Cost: 2·⌈lg p⌉·α + 2·Σ_n (I_n/p_n)·R·8·β, for p ranks on a grid of p_1 × … × p_N
import type { Communicator } from '../../../communicator.ts';
import { clear } from '../kernels/factors.ts';
import type { Exchange, Operands } from './exchange.ts';
import type { FactorSpace, Factors } from './factors.ts';
import { ownedSpan } from './layout.ts';

/** The modes that are not cut have all ranks as their layer, and share its messages. */
interface Layer {
  comm: Communicator;
  modes: number[];
}

export class Grid implements Exchange {
  private readonly layers: Layer[];
  /** For each point, whole slices of the modes that this rank shares with others. */
  private readonly slices: Operands[] = [];

  constructor(
    private readonly factors: FactorSpace,
    private readonly blocks: readonly number[],
  ) {
    const { layers } = factors;
    const shared = [...new Set(layers)].filter(({ size }) => size > 1);
    this.layers = shared.map((comm) => ({ comm, modes: [...layers.keys()].filter((mode) => layers[mode] === comm) }));
  }

  async epoch(...[members, work, finish]: Parameters<Exchange['epoch']>): Promise<void> {
    const { layers, shape } = this.factors;
    while (this.slices.length < members.length) this.slices.push({ point: this.room(), mttkrp: this.room() });
    const held = members.map((own, member): Operands => {
      const holder = (mode: number): Operands => (layers[mode].size > 1 ? this.slices[member] : own);
      return { point: shape.map((_, n) => holder(n).point[n]), mttkrp: shape.map((_, n) => holder(n).mttkrp[n]) };
    });
    await Promise.all(this.layers.map((layer) => this.allgather(layer, members, held)));
    for (const [member, operands] of held.entries()) {
      for (const block of this.blocks) await work(member, operands, block);
    }
    const smallest = shape.indexOf(Math.min(...shape));
    const reductions = this.layers.map((layer) => this.reduceScatter(layer, members, held));
    await Promise.all([...reductions, finish(held.map(({ mttkrp }) => mttkrp[smallest]))]);
  }

  private room(): Factors {
    const { layers, layout, space, width } = this.factors;
    return layers.map(({ size }, mode) =>
      space.allocate(Float64Array, size > 1 ? layout.sliceRows[mode].length * width : 0),
    );
  }

  /** The rows that one rank of a layer owns, in each point's slices of that layer's modes. */
  private partsOf({ comm, modes }: Layer, rank: number, slices: readonly Factors[]): Float64Array[] {
    const { layout, width } = this.factors;
    return modes.flatMap((mode) => {
      const { from, to } = ownedSpan(layout.sliceRows[mode].length, { rank, size: comm.size });
      return slices.map((slice) => slice[mode].subarray(from * width, to * width));
    });
  }

  private async allgather(layer: Layer, members: readonly Operands[], held: readonly Operands[]): Promise<void> {
    const { comm, modes } = layer;
    const own = modes.flatMap((mode) => members.map(({ point }) => point[mode]));
    const slices = held.map(({ point }) => point);
    for (const [rank, message] of (await comm.allgather(joined(Float64Array, own))).entries()) {
      scatter(message, this.partsOf(layer, rank, slices));
    }
    for (const mode of modes) for (const { mttkrp } of held) clear(mttkrp[mode]);
  }

  private async reduceScatter(layer: Layer, members: readonly Operands[], held: readonly Operands[]): Promise<void> {
    const { comm, modes } = layer;
    const slices = held.map(({ mttkrp }) => mttkrp);
    const parts = Array.from({ length: comm.size }, (_, rank) =>
      joined(Float64Array, this.partsOf(layer, rank, slices)),
    );
    const own = modes.flatMap((mode) => members.map(({ mttkrp }) => mttkrp[mode]));
    scatter(await comm.reduceScatter(parts, 'sum'), own);
  }
}

/** The arrays end to end. */
export function joined<T extends Float64Array | Int32Array>(type: new (length: number) => T, parts: readonly T[]): T {
  if (parts.length === 1) return parts[0];
  const whole = new type(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

function scatter(whole: Float64Array, parts: readonly Float64Array[]): void {
  let at = 0;
  for (const part of parts) {
    part.set(whole.subarray(at, at + part.length));
    at += part.length;
  }
}
