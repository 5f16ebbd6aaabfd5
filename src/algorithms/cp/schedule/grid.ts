// The MTTKRP of every mode on a medium-grained grid (Smith and Karypis, "A Medium-Grained Algorithm for Distributed
// Sparse Tensor Factorization", 2016). Each rank has one block. An allgather within each layer brings it the slices
// that the block needs, and a reduce-scatter returns the block's sums to the rows' owners.
//
// Cost: 2·⌈lg p⌉·α + 2·Σ_n (I_n/p_n)·R·8·β, for p ranks on a grid of p_1 × … × p_N

import { clear } from '../kernels/factors.ts';
import type { Exchange, Operands } from './exchange.ts';
import type { FactorSpace, Factors } from './factors.ts';
import { Layer, type Part } from './layer.ts';
import { ownedSpan } from './layout.ts';

export class Grid implements Exchange {
  /** The modes that are not cut have all ranks as their layer, and share its messages. */
  private readonly layers: { layer: Layer; modes: number[] }[];
  /** For each point, whole slices of the modes that this rank shares with others. */
  private readonly slices: Operands[] = [];

  constructor(
    private readonly factors: FactorSpace,
    private readonly blocks: readonly number[],
  ) {
    const { layers, space } = factors;
    const shared = [...new Set(layers)].filter(({ size }) => size > 1);
    this.layers = shared.map((comm) => ({
      layer: new Layer(comm, space),
      modes: [...layers.keys()].filter((mode) => layers[mode] === comm),
    }));
  }

  async epoch(...[members, work, finish]: Parameters<Exchange['epoch']>): Promise<void> {
    const { layers, shape } = this.factors;
    while (this.slices.length < members.length) this.slices.push({ point: this.room(), mttkrp: this.room() });
    const held = members.map((own, member): Operands => {
      const holder = (mode: number): Operands => (layers[mode].size > 1 ? this.slices[member] : own);
      return { point: shape.map((_, n) => holder(n).point[n]), mttkrp: shape.map((_, n) => holder(n).mttkrp[n]) };
    });
    const own = (kind: keyof Operands, modes: number[]): Float64Array[] =>
      modes.flatMap((mode) => members.map((each) => each[kind][mode]));

    await Promise.all(
      this.layers.map(({ layer, modes }) => layer.allgather(own('point', modes), this.partOf(held, 'point', modes))),
    );
    for (const [member, operands] of held.entries()) {
      for (const slice of this.slices[member].mttkrp) clear(slice);
      for (const block of this.blocks) await work(member, operands, block);
    }
    const reductions = this.layers.map(({ layer, modes }) =>
      layer.reduceScatter(this.partOf(held, 'mttkrp', modes), own('mttkrp', modes)),
    );
    const smallest = shape.indexOf(Math.min(...shape));
    await Promise.all([...reductions, finish(held.map(({ mttkrp }) => mttkrp[smallest]))]);
  }

  private room(): Factors {
    const { layers, layout, space, width } = this.factors;
    return layers.map(({ size }, mode) =>
      space.allocate(Float64Array, size > 1 ? layout.sliceRows[mode].length * width : 0),
    );
  }

  /** The rows that a rank of a layer owns, in each point's slices of that layer's modes. */
  private partOf(held: readonly Operands[], kind: keyof Operands, modes: readonly number[]): Part {
    const { layers, layout, width } = this.factors;
    return (rank) =>
      modes.flatMap((mode) => {
        const { from, to } = ownedSpan(layout.sliceRows[mode].length, { rank, size: layers[mode].size });
        return held.map((operands) => operands[kind][mode].subarray(from * width, to * width));
      });
  }
}
