import { BlockStore, type MemoryBudget } from '../data/store/block-store.ts';
import type { TypedArray } from '../typed-array.ts';
import type { Design, DesignBlock } from './design.ts';

const OPTIONAL_ARRAYS = ['target', 'weights', 'offset', 'fold', 'incomplete', 'rowOffsets'] as const;

interface Shape {
  rows: number;
  firstRow: number;
  numeric: number;
  codes: number;
  optional: (typeof OPTIONAL_ARRAYS)[number][];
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
    const { rows, firstRow, numeric, codes } = block;
    if (rows === 0) return;
    const optional = OPTIONAL_ARRAYS.filter((name) => block[name] !== undefined);
    const arrays = [...numeric, ...codes, ...optional.map((name) => block[name] as TypedArray)];
    this.store.append(arrays, { rows, firstRow, numeric: numeric.length, codes: codes.length, optional });
    this.rows += rows;
  }

  private *blocks(): Generator<DesignBlock> {
    for (const { arrays, meta } of this.store.blocks()) {
      const features = meta.numeric + meta.codes;
      yield {
        rows: meta.rows,
        firstRow: meta.firstRow,
        numeric: arrays.slice(0, meta.numeric) as Float64Array[],
        codes: arrays.slice(meta.numeric, features) as Int32Array[],
        ...Object.fromEntries(meta.optional.map((name, index) => [name, arrays[features + index]])),
      };
    }
  }

  /** The design whose rows on this rank are these blocks. */
  asDesign(facts: Omit<Design, 'localRows' | 'blocks' | 'release'>): Design {
    return { ...facts, localRows: this.rows, blocks: () => this.blocks(), release: () => this.release() };
  }

  release(): void {
    this.store.release();
  }
}
