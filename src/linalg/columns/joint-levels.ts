// Makes the products of many small factors cheaper, for rows without weights. Counting the pairs of c one-hot
// columns costs c²/2 for each row, so factors with few levels are counted as one, whose levels are their
// combinations. The sums of the combinations are then spread over the levels that make them up.
import type { Workspace } from '../memory/heap.ts';
import { lazyKernel } from '../memory/kernel.ts';
import type { ColumnProducts, ColumnShape } from './column-products.ts';
import type { ProductSums } from './product-sums.ts';

const kernel = lazyKernel<{
  appendCodes(target: number, joint: number, codes: number, radix: number, rows: number): void;
  spreadSums(
    ...args: [
      numbers: number,
      pairs: number,
      jointNumbers: number,
      jointPairs: number,
      width: number,
      starts: number,
      levels: number,
    ]
  ): void;
}>('linalg/joint-levels');

/** With more combinations, the counts of two joint factors no longer stay in cache. */
const MAX_COMBINATIONS = 48;
/** What a cell of the joint counts costs to clear and to spread, beside one count for one row. */
const CELL_COST = 8;

export class JointLevels {
  /** That of the joint factors. */
  readonly shape: ColumnShape;
  /** The columns in each. A column has one code more than it has levels, for a row with none. */
  private readonly groups: { columns: number[]; combinations: number }[] = [];

  constructor(private readonly original: ColumnShape) {
    const { levels } = original;
    for (const column of [...levels.keys()].sort((a, b) => levels[b] - levels[a])) {
      const radix = levels[column] + 1;
      const group = this.groups.find(({ combinations }) => combinations * radix <= MAX_COMBINATIONS);
      if (group)
        Object.assign(group, { columns: [...group.columns, column], combinations: group.combinations * radix });
      else this.groups.push({ columns: [column], combinations: radix });
    }
    this.groups.reverse();
    this.shape = { shifts: original.shifts, levels: this.groups.map(({ combinations }) => combinations - 1) };
  }

  /** Whether it saves time on so many rows. */
  pays(rows: number): boolean {
    const slots = this.groups.reduce((sum, { combinations }) => sum + combinations, 0);
    const saved = this.original.levels.length ** 2 - this.groups.length ** 2;
    return !this.original.multiplied?.includes(true) && rows * saved > CELL_COST * slots ** 2;
  }

  /** The joint factors' codes. `take` gives room on the heap for one column of them. */
  codesOf(codes: readonly Int32Array[], take: () => Int32Array): Int32Array[] {
    return this.groups.map(({ columns: [first, ...others] }) => {
      const joint = others.length > 0 ? take() : codes[first];
      for (const [place, column] of others.entries()) {
        const before = place === 0 ? codes[first] : joint;
        kernel().appendCodes(
          joint.byteOffset,
          before.byteOffset,
          codes[column].byteOffset,
          this.original.levels[column] + 1,
          joint.length,
        );
      }
      return joint;
    });
  }

  /** Fills zeroed sums, whose columns' levels start at `firstSlots`, from the finished products of the joint factors. */
  spread(space: Workspace, joint: ColumnProducts, sums: ProductSums, firstSlots: readonly number[]): void {
    const { width, slots } = joint.sums.shape;
    const members: number[] = [];
    const ends = [0];
    for (const { columns, combinations } of this.groups) {
      for (let combination = 0; combination < combinations; combination++) {
        let rest = combination;
        for (const column of columns.toReversed()) {
          const radix = this.original.levels[column] + 1;
          if (rest % radix > 0) members.push(firstSlots[column] - width + (rest % radix) - 1);
          rest = Math.floor(rest / radix);
        }
        ends.push(members.length);
      }
    }
    const { byteOffset } = space.copy(Int32Array.from(members));
    const starts = space.copy(Uint32Array.from(ends, (end) => byteOffset + 4 * end));
    const { numbers, pairs } = joint.sums;
    sums.numbers.set(numbers.subarray(0, (width * (width + 1)) / 2));
    kernel().spreadSums(
      sums.numbers.byteOffset,
      sums.pairs.byteOffset,
      numbers.byteOffset,
      pairs.byteOffset,
      width,
      starts.byteOffset,
      slots - width,
    );
  }
}
