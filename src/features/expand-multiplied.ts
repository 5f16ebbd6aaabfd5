import type { Design, DesignBlock } from './design.ts';
import { valuesAtCode } from './encode/interactions.ts';
import { ScratchColumns } from './table/scratch-columns.ts';

/** A view in which each term of a factor times a number is a numeric feature, after the others. */
export function expandMultiplied(design: Design): Design {
  const { terms, categorical } = design;
  const written = categorical.flatMap(({ multiplied, firstTerm, levels }, column) =>
    multiplied ? levels.map((_, code) => ({ column, code, term: firstTerm + code })) : [],
  );
  if (written.length === 0) return design;
  const isPlain = (_: unknown, column: number): boolean => !categorical[column].multiplied;
  function* blocks(): Generator<DesignBlock> {
    const scratch = new ScratchColumns();
    try {
      for (const { multipliers = [], ...block } of design.blocks()) {
        scratch.reset();
        const more = written.map(({ column, code }) =>
          valuesAtCode(scratch, block.codes[column], code, multipliers[column] as Float64Array),
        );
        yield { ...block, numeric: [...block.numeric, ...more], codes: block.codes.filter(isPlain) };
      }
    } finally {
      scratch.release();
    }
  }
  const numeric = [...design.numeric, ...written.map(({ term }) => ({ name: terms[term], term }))];
  return { ...design, numeric, categorical: categorical.filter(isPlain), blocks };
}
