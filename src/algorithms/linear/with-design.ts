// Lets the regressions take a script's arrays wherever they take a design.
import type { NdArray } from 'ndarray';
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { Design } from '../../features/design.ts';
import { type ArrayDesignOptions, designFromArrays, type LocalArrays } from '../../features/from-arrays.ts';

/** Runs `work` on a design, or on one that is made from arrays for just that long. */
export async function withDesign<T>(
  comm: Communicator,
  data: Design | LocalArrays,
  options: ArrayDesignOptions,
  work: (design: Design) => Promise<T>,
): Promise<T> {
  if ('blocks' in data) return work(data);
  if (data.y === undefined) throw new RankwiseError('usage', 'a regression needs y, with a target for each row of x');
  const design = await designFromArrays(comm, data, options);
  try {
    return await work(design);
  } finally {
    design.release();
  }
}

/** Arrays without names are taken to have a model's columns. Its first term is the intercept. */
export function namedAs(
  model: { terms: readonly { name: string }[] },
  data: Design | LocalArrays,
): Design | LocalArrays {
  return 'blocks' in data || data.names ? data : { ...data, names: model.terms.slice(1).map((term) => term.name) };
}

/** intercept + x·β + offset for each row. The intercept is the first coefficient. */
export function arrayPredictor(coefficients: Float64Array, { x, offset }: LocalArrays): Float64Array {
  const width = coefficients.length - 1;
  if (x?.shape?.length !== 2 || x.shape[1] !== width) {
    throw new RankwiseError(
      'usage',
      `x must be an ndarray of rows × ${width}, with a column for each of the model's terms`,
    );
  }
  const [rows] = x.shape;
  if (offset && ('shape' in offset ? offset.size : offset.length) !== rows) {
    throw new RankwiseError('usage', `offset must have one value for each of the ${rows} rows of x`);
  }
  return Float64Array.from({ length: rows }, (_, row) => {
    let eta = coefficients[0] + (offset ? valueAt(offset, row) : 0);
    for (let column = 0; column < width; column++) eta += coefficients[1 + column] * x.get(row, column);
    return eta;
  });
}

function valueAt(vector: ArrayLike<number> | NdArray, row: number): number {
  return 'shape' in vector ? vector.get(row, 0) : vector[row];
}
