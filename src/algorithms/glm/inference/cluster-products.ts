// Σ t·tᵀ over clusters, where t is the sum of a cluster's scores. A cluster's rows may be on any ranks.
//
// Each rank sums its rows by cluster and sends each sum to the rank that the cluster's hash names, which adds them up
// and multiplies. If the sums would take too much memory, the clusters are split over several passes.
import type { Communicator } from '../../../communicator.ts';
import { type DesignBlock, rowNumber } from '../../../features/design.ts';
import { type Matrix, matrixOf } from '../../../linalg/dense/matrix.ts';
import { gramLower } from '../../../linalg/dense/products.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import type { ScoredBlock, ScoredRows } from '../equations/equations.ts';
import { ClusterTable, clusterKernels } from './cluster-table.ts';

/** Which clustering columns a key is made of, with their numbers of levels. With none, each row is a cluster. */
export type Ways = { column: number; levels: number }[];

const TABLE_BYTES = 64 * 2 ** 20;

function fillKeys(keys: Float64Array, block: DesignBlock, ways: Ways): void {
  if (ways.length === 0) for (let row = 0; row < block.rows; row++) keys[row] = rowNumber(block, row);
  for (const { column, levels } of ways) {
    clusterKernels().extendKeys(keys.byteOffset, block.clusters?.[column].byteOffset ?? 0, levels, block.rows);
  }
}

function addBlock(
  table: ClusterTable,
  { layout, shifts }: ScoredRows,
  { block, scores }: ScoredBlock,
  ways: Ways,
): void {
  withScratch((space) => {
    const [keys, slots] = [space.allocate(Float64Array, block.rows), space.allocate(Int32Array, block.rows)];
    fillKeys(keys, block, ways);
    table.assign(slots, keys, block.weights);
    for (const [k, score] of scores.entries()) {
      const add = (index: number, x?: Float64Array, shift = 0, codes?: Int32Array): number => {
        const cells = table.sums.byteOffset + 8 * (k * (1 + layout.terms.length) + index);
        const column = [x?.byteOffset ?? 0, shift, codes?.byteOffset ?? 0];
        return clusterKernels().addScores(
          cells,
          8 * table.width,
          slots.byteOffset,
          score.byteOffset,
          ...column,
          block.rows,
        );
      };
      add(0);
      for (const [j, { term }] of layout.numeric.entries()) add(1 + term, block.numeric[j], shifts?.[j]);
      for (const [j, { firstTerm }] of layout.categorical.entries())
        add(1 + firstTerm, block.multipliers?.[j], 0, block.codes[j]);
    }
  });
}

/** Collective: moves every sum in `local` to the `owned` table of the rank whose part it is in. */
async function exchange(
  comm: Communicator,
  local: ClusterTable,
  owned: ClusterTable,
  first: number,
  count: number,
): Promise<void> {
  const { width, used } = local;
  const outgoing = withScratch((space) => {
    const [keys, sums] = [space.allocate(Float64Array, used), space.allocate(Float64Array, used * width)];
    const addresses = [keys, sums, local.keys, local.sums].map((array) => array.byteOffset);
    return Array.from({ length: comm.size }, (_, rank) => {
      const copied = clusterKernels().copyPart(...addresses, 8 * width, used, first + rank, count);
      return [keys.slice(0, copied), sums.slice(0, copied * width)];
    });
  });
  const [keys, sums] = await Promise.all([0, 1].map((which) => comm.alltoall(outgoing.map((part) => part[which]))));
  for (const [rank, received] of keys.entries()) {
    withScratch((space) => {
      const slots = space.allocate(Int32Array, received.length);
      owned.assign(slots, space.hold(received));
      clusterKernels().addRows(
        owned.sums.byteOffset,
        8 * width,
        slots.byteOffset,
        space.hold(sums[rank]).byteOffset,
        slots.length,
      );
    });
  }
}

/**
 * Collective: adds this rank's part of the sum to the lower triangle of `products`, which is on the heap. Resolves to
 * the number of clusters that have a row of a weight above 0.
 */
export async function addClusterProducts(
  comm: Communicator,
  products: Matrix,
  rows: ScoredRows,
  ways: Ways,
  localRows: number,
): Promise<number> {
  const [width] = products.shape;
  const possible = ways.length > 0 ? ways.reduce((product, { levels }) => product * levels, 1) : localRows;
  const held = await comm.allreduce(Math.min(localRows, possible), 'max');
  const passes = Math.ceil((8 * (width + 3) * held) / TABLE_BYTES);
  let clusters = 0;
  for (let pass = 0; pass < passes; pass++) {
    const parts = { first: pass * comm.size, last: (pass + 1) * comm.size, count: passes * comm.size };
    const [local, received] = [new ClusterTable(width, parts), new ClusterTable(width, parts)];
    try {
      for (const block of rows.blocks()) addBlock(local, rows, block, ways);
      const owned = comm.size > 1 && ways.length > 0 ? received : local;
      if (owned === received) await exchange(comm, local, received, parts.first, parts.count);
      if (owned.used > 0) gramLower(products, matrixOf(owned.sums, owned.used, width), { beta: 1 });
      clusters += owned.used;
    } finally {
      local.release();
      received.release();
    }
  }
  return comm.allreduce(clusters, 'sum');
}
