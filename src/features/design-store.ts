import { BlockStore, type MemoryBudget } from '../data/store/block-store.ts';
import type { TypedArray } from '../typed-array.ts';
import { type Design, type DesignBlock, GROUPINGS } from './design.ts';

const ARRAYS = ['target', 'weights', 'offset', 'trials', 'fold', 'incomplete', 'rowOffsets'] as const;
const LISTS = ['numeric', 'codes', ...GROUPINGS] as const;

/** Which arrays a block has. They are stored in the order of these fields. */
interface Shape {
  rows: number;
  firstRow: number;
  lists: [name: (typeof LISTS)[number], length: number][];
  multiplied?: boolean[];
  arrays: (typeof ARRAYS)[number][];
}

/** A design's blocks, within a budget. */
export class DesignStore {
  rows = 0;
  private readonly store: BlockStore<Shape>;

  constructor(budget: MemoryBudget) {
    this.store = new BlockStore(budget, { pack: true });
  }

  /** Adds a copy of a block, whose arrays need not be on the heap. */
  append(block: DesignBlock): void {
    const { rows, firstRow, multipliers } = block;
    if (rows === 0) return;
    const [lists, arrays] = [LISTS.filter((name) => block[name]), ARRAYS.filter((name) => block[name])];
    const stored = [
      ...lists.map((name) => block[name]),
      multipliers?.filter(Boolean) ?? [],
      arrays.map((name) => block[name]),
    ];
    const lengths = lists.map((name): Shape['lists'][number] => [name, block[name]?.length ?? 0]);
    const shape = { rows, firstRow, lists: lengths, multiplied: multipliers?.map(Boolean), arrays };
    this.store.append(([] as TypedArray[]).concat(...(stored as TypedArray[][])), shape);
    this.rows += rows;
  }

  private *blocks(): Generator<DesignBlock> {
    for (const { arrays, meta } of this.store.blocks()) {
      const block: Record<string, unknown> = { rows: meta.rows, firstRow: meta.firstRow };
      let next = 0;
      for (const [name, length] of meta.lists) {
        block[name] = arrays.slice(next, next + length);
        next += length;
      }
      if (meta.multiplied) block.multipliers = meta.multiplied.map((has) => (has ? arrays[next++] : undefined));
      for (const name of meta.arrays) block[name] = arrays[next++];
      yield block as unknown as DesignBlock;
    }
  }

  /** The design whose rows on this rank are these blocks. */
  asDesign(facts: Omit<Design, 'localRows' | 'blocks' | 'release'>): Design {
    const { budget } = this.store;
    return { ...facts, budget, localRows: this.rows, blocks: () => this.blocks(), release: () => this.release() };
  }

  release(): void {
    this.store.release();
  }
}
