// The E step of a mixture of probabilistic PCAs (Tipping and Bishop, 1999). A cluster's covariance has the variances λ
// along its orthonormal components U, and the noise σ² in every other direction. So with s = U·(z − μ), a row z has
//
//   −2·log density = D·log 2π + Σ log λ + (D − q)·log σ² + Σ s²/λ + (‖z − μ‖² − ‖s‖²)/σ²
//
// and one product of the rows with every cluster's U and μ gives all of that. Sparse rows stay sparse.

import { dot } from '../../../linalg/columns/columns.ts';
import { rowOf, zeros } from '../../../linalg/dense/matrix.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import type { LineTable } from '../../../linalg/sparse/sparse-products.ts';
import { allocateTable, packTable } from '../../../linalg/sparse/sparse-products.ts';
import type { Tile } from '../rows/centred-rows.ts';
import { type CentredRows, multiplyTile, TILE_ROWS } from '../rows/centred-rows.ts';

/** One cluster of a mixture. Its variances are those of maximum likelihood, and of scaled columns if the fit scaled them. */
export interface PcaCluster {
  /** Its share of the rows. */
  weight: number;
  mean: Float64Array;
  /** Its own orthonormal components, one after another. */
  components: Float64Array;
  explainedVariance: Float64Array;
  /** The variance in each of the other directions. */
  noiseVariance: number;
}

/** For the rows of a tile. It is valid until the next is asked for. */
export interface Responsibilities {
  tile: Tile;
  /** A line for each row, with q + 1 numbers for each cluster: the row's scores s, and the chance that it belongs there. */
  lines: LineTable;
  /** ‖z − μ‖², by row and then by cluster. */
  distances: Float64Array;
  likeliest: Int32Array;
  logLikelihood: number;
}

/** The parts of a cluster's log density that are the same for all rows. */
function constantsOf({ weight, mean, components, explainedVariance, noiseVariance }: PcaCluster): {
  logScale: number;
  meanSquares: number;
  meanScores: Float64Array;
} {
  const logs = explainedVariance.reduce((sum, variance) => sum + Math.log(variance / noiseVariance), 0);
  return {
    logScale: Math.log(weight) - (mean.length * Math.log(2 * Math.PI * noiseVariance) + logs) / 2,
    meanSquares: mean.reduce((sum, part) => sum + part * part, 0),
    meanScores: explainedVariance.map((_, i) =>
      mean.reduce((sum, part, j) => sum + part * components[i * mean.length + j], 0),
    ),
  };
}

/** ‖z‖² for a row of a tile, where z is its values less the offset. */
function squaredLength(tile: Tile, row: number, offset: Float64Array, offsetSquares: number): number {
  let sum = offsetSquares;
  if (tile.kind === 'dense') {
    const { data } = tile.values;
    for (let j = 0, at = row * offset.length; j < offset.length; j++, at++)
      sum += data[at] * (data[at] - 2 * offset[j]);
    return sum;
  }
  const { starts, indices, values } = tile.values;
  for (let at = starts[row]; at < starts[row + 1]; at++) sum += values[at] * (values[at] - 2 * offset[indices[at]]);
  return sum;
}

/** One pass. The clusters' means are in the units of the centred rows. */
export function* responsibilities(rows: CentredRows, clusters: PcaCluster[]): Generator<Responsibilities> {
  const { columns, offset } = rows;
  const count = clusters[0].explainedVariance.length;
  const width = clusters.length * (count + 1);
  const space = new Workspace();
  try {
    const vectors = zeros(space, width, columns);
    for (const [k, { components, mean }] of clusters.entries()) {
      vectors.data.set(components, k * (count + 1) * columns);
      rowOf(vectors, k * (count + 1) + count).set(mean);
    }
    const [v, lines, origin] = [columns, TILE_ROWS, 1].map((length) => allocateTable(space, length, width, 'double'));
    packTable(v, vectors);
    for (let i = 0; i < width; i++) origin.data[i] = -dot(offset, rowOf(vectors, i));
    const offsetSquares = dot(offset, offset);
    const constants = clusters.map(constantsOf);
    const [distances, likeliest] = [new Float64Array(TILE_ROWS * clusters.length), new Int32Array(TILE_ROWS)];
    const logs = new Float64Array(clusters.length);
    const t = lines.data;

    /** Turns a line of products into scores and chances, and gives the row's log-likelihood. */
    const finishRow = (row: number, squares: number): number => {
      let best = 0;
      for (let k = 0, at = row * lines.width; k < logs.length; k++, at += count + 1) {
        const { explainedVariance, noiseVariance } = clusters[k];
        const { logScale, meanSquares, meanScores } = constants[k];
        const distance = squares - 2 * t[at + count] + meanSquares;
        let outside = distance;
        let inside = 0;
        for (let i = 0; i < count; i++) {
          const score = t[at + i] - meanScores[i];
          t[at + i] = score;
          outside -= score * score;
          inside += (score * score) / explainedVariance[i];
        }
        distances[row * logs.length + k] = distance;
        logs[k] = logScale - (inside + Math.max(0, outside) / noiseVariance) / 2;
        if (logs[k] > logs[best]) best = k;
      }
      likeliest[row] = best;
      const largest = logs[best];
      let total = 0;
      for (let k = 0; k < logs.length; k++) {
        logs[k] = largest - logs[k] < 200 ? Math.exp(logs[k] - largest) : 0;
        total += logs[k];
      }
      for (let k = 0; k < logs.length; k++) t[row * lines.width + k * (count + 1) + count] = logs[k] / total;
      return largest + Math.log(total);
    };

    for (const tile of rows.shortTiles()) {
      multiplyTile(lines, tile, v, origin);
      let logLikelihood = 0;
      for (let row = 0; row < tile.rows; row++)
        logLikelihood += finishRow(row, squaredLength(tile, row, offset, offsetSquares));
      yield { tile, lines, distances, likeliest, logLikelihood };
    }
  } finally {
    space.release();
  }
}
