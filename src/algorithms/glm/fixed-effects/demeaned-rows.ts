// The rows of X̃ = X − DΓ, from which the sandwich estimators of a model with absorbed factors are made.
import type { DesignLayout } from '../../../features/design.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { termColumns, termShifts } from '../../linear/term-columns.ts';
import type { ScoredRows } from '../equations/equations.ts';
import { effectKernels, LANES } from './kernel.ts';
import type { Panel, Projection } from './projection.ts';

export function demeanedRows(rows: ScoredRows, { levels, reciprocals }: Projection, panels: Panel[]): ScoredRows {
  const { terms } = rows.layout;
  const layout: DesignLayout = { terms, numeric: terms.map((name, term) => ({ name, term })), categorical: [] };
  return {
    layout,
    shifts: termShifts(rows.layout, rows.shifts),
    *blocks() {
      const space = new Workspace();
      let index = 0;
      for (const { block, scores, weight } of rows.blocks()) {
        try {
          const factors = levels.codes.at(index++).arrays as Int32Array[];
          const numeric = termColumns(space, rows.layout, block).map((column, term) => {
            const left = space.copy(column);
            const lane = panels[Math.floor((1 + term) / LANES)].x.byteOffset + 8 * ((1 + term) % LANES);
            for (const codes of factors)
              effectKernels().subtractEffects(left.byteOffset, codes.byteOffset, lane, block.rows);
            return left;
          });
          const leverage = (row: number): number => (weight?.[row] ?? 0) * reciprocals[factors[0][row]];
          yield { block: { ...block, numeric, codes: [], multipliers: undefined }, scores, weight, leverage };
        } finally {
          space.release();
        }
      }
    },
  };
}
