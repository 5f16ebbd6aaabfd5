// Multiplies a block's encoded features into the columns of a formula's terms.
import { lazyKernel } from '../../linalg/memory/kernel.ts';
import type { DesignBlock } from '../design.ts';
import { binary } from '../formula/evaluate/operations.ts';
import type { Product, TermColumns } from '../formula/terms/term-columns.ts';
import type { ScratchColumns } from '../table/scratch-columns.ts';

const kernel = lazyKernel<{
  combineCodes(target: number, earlier: number, codes: number, first: number, stride: number, rows: number): void;
  valuesAtCode(target: number, codes: number, code: number, values: number, rows: number): void;
}>('features/interactions');

/** The value of each row that has the code, and 0 for the others. */
export function valuesAtCode(
  scratch: ScratchColumns,
  codes: Int32Array,
  code: number,
  values: Float64Array,
): Float64Array {
  const column = scratch.take(Float64Array, codes.length);
  kernel().valuesAtCode(column.byteOffset, codes.byteOffset, code, values.byteOffset, codes.length);
  return column;
}

/** `cellsOf` gives a feature's numbers, or its codes from 0 for its first level. */
export function interact(
  { numeric, categorical }: TermColumns,
  cellsOf: (feature: number) => Float64Array | Int32Array,
  scratch: ScratchColumns,
): Pick<DesignBlock, 'numeric' | 'codes' | 'multipliers'> {
  function codesOf({ factors }: Product): Int32Array {
    let joint: Int32Array | undefined;
    for (const { feature, first, stride } of factors) {
      const codes = cellsOf(feature) as Int32Array;
      const combined = first === 0 && !joint ? codes : scratch.take(Int32Array, codes.length);
      if (combined !== codes)
        kernel().combineCodes(
          combined.byteOffset,
          joint?.byteOffset ?? 0,
          codes.byteOffset,
          first,
          stride,
          codes.length,
        );
      joint = combined;
    }
    return joint as Int32Array;
  }
  const numbersOf = ({ numbers }: Product): Float64Array =>
    numbers.length === 1
      ? (cellsOf(numbers[0]) as Float64Array)
      : numbers.map((feature) => cellsOf(feature) as Float64Array).reduce((x, y) => binary(scratch, '*', x, y));

  const made = new Map<Product, [Int32Array, Float64Array]>();
  const writtenOut = numeric.map(({ product, code }) => {
    if (product.factors.length === 0) return numbersOf(product);
    const both = made.get(product) ?? [codesOf(product), numbersOf(product)];
    made.set(product, both);
    return valuesAtCode(scratch, both[0], code, both[1]);
  });
  const multipliers = categorical.map((product) => (product.numbers.length > 0 ? numbersOf(product) : undefined));
  return { numeric: writtenOut, codes: categorical.map(codesOf), ...(multipliers.some(Boolean) && { multipliers }) };
}
