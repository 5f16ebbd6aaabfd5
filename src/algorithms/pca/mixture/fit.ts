// A mixture of probabilistic PCAs, by EM (Tipping and Bishop, 1999). Each cluster has its own weight, mean, components
// and noise. An iteration is one pass, and one allreduce of clusters × (components + 1) × columns numbers.

import { sumOf } from '../../../linalg/dense/vectors.ts';
import { option } from '../../../option-names.ts';
import { rowsOf, withSpace } from '../basis/steps.ts';
import { optimalityLimit } from '../solvers/certificate.ts';
import type { Answer, Problem } from '../solvers/problem.ts';
import { columnRange, EXACT, RESOLUTION } from '../solvers/problem.ts';
import type { MixtureStep } from './em-step.ts';
import { localSums, maximise, sumsIn } from './em-step.ts';
import type { PcaCluster } from './responsibilities.ts';
import { isDegenerate, startingClusters } from './starts.ts';

/** A cluster's noise is kept above this share of the mean variance of a column. */
const MIN_NOISE = 1e-9;
/** The starts are found on this many principal components of all the rows, or more if each cluster has as many. */
const MAX_START_COMPONENTS = 50;

interface MixtureState {
  clusters: PcaCluster[];
  iterations: number;
  logLikelihood: number;
}

/** Collective. The eigenpairs of the answer are those of all the rows together, which `findEigenpairs` gives. */
export async function fitMixture(
  problem: Problem,
  count: number,
  findEigenpairs: (problem: Problem) => Promise<Answer>,
): Promise<Answer & Omit<MixtureState, 'iterations'>> {
  const { partition, rows, moments, squares, components, controls } = problem;
  const { comm, columns } = partition;
  const minNoise = (MIN_NOISE * sumOf(squares)) / moments.rows / columns;
  const spanned = Math.max(components + 1, Math.min(MAX_START_COMPONENTS, count * (components + 1) + 10));
  const pca = await findEigenpairs({
    ...problem,
    components: Math.min(spanned, columns, moments.rows - 1),
    controls: { seed: controls.seed, tolerance: controls.tolerance || 1e-4, maxIterations: EXACT.maxIterations },
  });
  let state = await controls.checkpoint?.restore<MixtureState>();
  state ??= {
    clusters: await startingClusters(problem, count, pca, minNoise),
    iterations: 0,
    logLikelihood: Number.NEGATIVE_INFINITY,
  };

  for (;;) {
    const { clusters, logLikelihood: before, iterations }: MixtureState = state;
    const step: MixtureStep & { logLikelihood: number } = await withSpace(async (space) => {
      const sums = sumsIn(await comm.allreduceInto(localSums(space, rows, clusters), 'sum'), columns, clusters);
      return { logLikelihood: sums.logLikelihood, ...maximise(space, clusters, sums, minNoise) };
    });
    // Hosts' libraries may round the M step differently, or turn a component round.
    const { logLikelihood, optimality, clusters: next }: typeof step = await comm.bcast(step, 0);
    controls.onProgress?.({
      phase: 'fitting',
      done: iterations + 1,
      total: controls.maxIterations,
      objective: logLikelihood,
    });
    const isSettled =
      Math.abs(logLikelihood - before) < (controls.tolerance / 100) * moments.rows &&
      optimality <= optimalityLimit(problem);
    if (isSettled || iterations + 1 >= controls.maxIterations) {
      const sorted = clusters.toSorted((a, b) => b.weight - a.weight);
      const failure = failureOf(problem, sorted, minNoise, isSettled);
      return {
        ...pca,
        values: pca.values.slice(0, components),
        vectors: rowsOf(pca.vectors, 0, components),
        rank: (pca.rank ?? components) < components ? pca.rank : undefined,
        clusters: sorted.map((cluster) => inDataUnits(problem, cluster)),
        logLikelihood,
        iterations: iterations + 1,
        optimality: Math.max(optimality, pca.optimality),
        converged: pca.converged && failure === undefined,
        failure: failure ?? pca.failure,
      };
    }
    state = { clusters: next, iterations: iterations + 1, logLikelihood };
    await controls.checkpoint?.offer(() => state);
  }
}

function failureOf(problem: Problem, clusters: PcaCluster[], minNoise: number, isSettled: boolean): string | undefined {
  const collapsed = clusters.findIndex((cluster) => isDegenerate(cluster, problem.moments.rows, minNoise));
  if (collapsed >= 0) {
    const wayOut =
      columnRange(problem) > 1 / RESOLUTION
        ? option('scale')
        : `a smaller ${option('mixture')} or ${option('components')}`;
    return `cluster ${collapsed + 1} has next to no noise or rows, so the likelihood has no maximum that can be found; use ${wayOut}`;
  }
  if (isSettled) return undefined;
  return `the mixture's likelihood was still rising after ${problem.controls.maxIterations} passes; raise ${option('maxIterations')}`;
}

/** With the mean as the data has it, and the largest loading of each component positive. */
function inDataUnits({ moments, rows }: Problem, cluster: PcaCluster): PcaCluster {
  const { columns } = rows;
  for (let first = 0; first < cluster.components.length; first += columns) {
    const loadings = cluster.components.subarray(first, first + columns);
    const largest = loadings.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
    if (largest < 0) loadings.set(loadings.map((loading) => -loading));
  }
  return { ...cluster, mean: cluster.mean.map((part, j) => moments.mean[j] + part * (rows.scale?.[j] ?? 1)) };
}
