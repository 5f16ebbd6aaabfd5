// Lets the regressions take a script's arrays wherever they take a design.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { Design, DesignBlock } from '../../features/design.ts';
import { type ArrayDesignOptions, designFromArrays, type LocalArrays } from '../../features/from-arrays.ts';
import { columnBlocks, type DataMatrix, isDesign, matrixLayout, matrixShape } from '../../features/matrix.ts';
import { blockPredictor, collectRows } from './linear-predictor.ts';

export type RegressionData = Design | LocalArrays<DataMatrix>;

/** Runs `work` on a design, or on one that is made from arrays for just that long. */
export async function withDesign<T>(
  comm: Communicator,
  data: RegressionData,
  options: ArrayDesignOptions,
  work: (design: Design) => Promise<T>,
): Promise<T> {
  if (isDesign(data)) return work(data);
  if (data.y === undefined) throw new RankwiseError('usage', 'a regression needs y, with a target for each row of x');
  const design = await designFromArrays(comm, data, options);
  try {
    return await work(design);
  } finally {
    design.release();
  }
}

/** Arrays without names are taken to have a model's columns. Its first term is the intercept. */
export function namedAs(model: { terms: readonly { name: string }[] }, data: RegressionData): RegressionData {
  return isDesign(data) || data.names ? data : { ...data, names: model.terms.slice(1).map((term) => term.name) };
}

/** intercept + x·β + offset for each row. The intercept is the first coefficient. */
export function arrayPredictor(coefficients: Float64Array, { x, offset }: LocalArrays<DataMatrix>): Float64Array {
  const width = coefficients.length - 1;
  const { rows, columns } = matrixShape(x);
  if (rows > 0 && columns !== width) {
    throw new RankwiseError('usage', `x must be rows × ${width}, with a column for each of the model's terms`);
  }
  if (offset && ('shape' in offset ? offset.size : offset.length) !== rows) {
    throw new RankwiseError('usage', `offset must have one value for each of the ${rows} rows of x`);
  }
  const layout = matrixLayout(x);
  const blocks = (): Iterable<DesignBlock> => columnBlocks(x, { keepMissing: true });
  const etas = collectRows({ localRows: rows, blocks }, (block) => blockPredictor(layout, block, coefficients));
  return offset ? etas.map((eta, row) => eta + ('shape' in offset ? offset.get(row, 0) : offset[row])) : etas;
}
