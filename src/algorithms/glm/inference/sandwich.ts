// Sandwich covariances I⁻¹·M·I⁻¹, as R's sandwich package defines them (Zeileis, Köll and Graham, 2020). I is the
// information, and the meat M is the sum of the outer products of the rows' scores, or of the clusters'.
import type { Communicator } from '../../../communicator.ts';
import type { Design } from '../../../features/design.ts';
import { ColumnProducts } from '../../../linalg/columns/column-products.ts';
import { addMultiple } from '../../../linalg/columns/columns.ts';
import { type Matrix, mirrorLower, zeros } from '../../../linalg/dense/matrix.ts';
import { multiply } from '../../../linalg/dense/products.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { shapeOf, slotsOf } from '../../linear/term-products.ts';
import { type ScoredRows, widthOf } from '../equations/equations.ts';
import { multiplyColumns } from '../equations/working-values.ts';
import type { RobustKind } from '../options.ts';
import { singleCluster } from '../preparation/checks.ts';
import type { Estimate } from '../solver/estimate.ts';
import { addClusterProducts, type Ways } from './cluster-products.ts';
import { factorOf, quadraticForms } from './quadratic-forms.ts';

export interface Sandwich {
  /** On rank 0, in the solver's coordinates. */
  covariance?: Matrix;
  clusters?: { name: string; count: number }[];
  /** Rows whose leverage is 1, which HC3 cannot divide by and leaves out. */
  unitLeverages: number;
}

/** Writes this rank's Σ s²·x·xᵀ. With a factor of I⁻¹, each s is divided by one less its leverage. */
function sumOverRows(meat: Matrix, { layout, shifts, blocks }: ScoredRows, factor?: Float64Array): number {
  return withScratch((space) => {
    const products = new ColumnProducts(space, shapeOf(layout, shifts ?? new Float64Array(0)));
    let unitLeverages = 0;
    for (const { block, scores, weight, leverage } of blocks()) {
      withScratch((scratch) => {
        const squares = multiplyColumns(scratch.allocate(Float64Array, block.rows), scores[0], scores[0]);
        const forms = factor && quadraticForms(layout, block, factor, shifts);
        for (let row = 0; forms && weight && row < block.rows; row++) {
          const rest = 1 - weight[row] * forms[row] - (leverage?.(row) ?? 0);
          squares[row] = rest > 1e-8 ? squares[row] / rest ** 2 : 0;
          if (rest <= 1e-8) unitLeverages++;
        }
        products.add(block, squares);
      });
    }
    products.finish();
    products.sums.unpack(meat, slotsOf(layout, products));
    return unitLeverages;
  });
}

/** Collective. With two ways it is the sum for each, less that for their intersection (Cameron, Gelbach and Miller). */
async function sumOverClusters(
  comm: Communicator,
  space: Workspace,
  meat: Matrix,
  rows: ScoredRows,
  design: Design,
): Promise<Sandwich['clusters']> {
  const { clusters = [], localRows } = design;
  const each = clusters.map(({ levels }, column): Ways => [{ column, levels: levels.length }]);
  const part = zeros(space, meat.shape[0], meat.shape[0]);
  const counts: number[] = [];
  for (const ways of each.length > 1 ? [...each, each.flat()] : each) {
    part.data.fill(0);
    const count = await addClusterProducts(comm, part, rows, ways, localRows);
    if (count < 2) throw singleCluster(clusters[ways[0].column].name, 'has one value in all the rows that are fitted');
    addMultiple(meat.data, ((ways.length > 1 ? -1 : 1) * count) / (count - 1), part.data);
    counts.push(count);
  }
  return clusters.map(({ name }, column) => ({ name, count: counts[column] }));
}

/** Collective. `bread` is I⁻¹ on rank 0, and `freedom` the residual degrees of freedom. */
export async function sandwichOf(
  comm: Communicator,
  space: Workspace,
  { problem, equations, step, target }: Estimate,
  { bread, kind, freedom }: { bread?: Matrix; kind: RobustKind; freedom: number },
): Promise<Sandwich> {
  const rows = await equations.scoredRows(problem, step.coefficients);
  const size = widthOf(problem);
  const meat = zeros(space, size, size);
  let clusters: Sandwich['clusters'];
  let unitLeverages = 0;
  if (problem.design.clusters?.length) clusters = await sumOverClusters(comm, space, meat, rows, problem.design);
  else if (problem.predictors > 1) await addClusterProducts(comm, meat, rows, [], problem.design.localRows);
  else {
    const factor = kind === 'HC3' ? await comm.bcast(bread && factorOf(bread).data) : undefined;
    unitLeverages = await comm.allreduce(sumOverRows(meat, rows, factor), 'sum');
  }
  await comm.reduceInto(meat.data, 'sum');
  if (!bread) return { clusters, unitLeverages };
  mirrorLower(meat);
  const half = zeros(space, size, size);
  multiply(half, bread, meat);
  multiply(meat, half, bread, { alpha: kind === 'HC1' ? (target.rows - (clusters ? 1 : 0)) / freedom : 1 });
  return { covariance: meat, clusters, unitLeverages };
}
