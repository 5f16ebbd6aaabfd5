// A sparse tensor as the ranks hold it: each has some of the nonzeros, whichever they are.
import { option } from '../../option-names.ts';
import { counted } from '../../wording.ts';
import type { BlockStore, MemoryBudget } from './block-store.ts';

export const MAX_MODES = 32;
/** The most rows that a mode may have. */
export const MAX_MODE_ROWS = 100_000_000;
/** Larger values would overflow in a fit's sums of squares. */
export const LARGEST_VALUE = 1e60;

/** Entry k is at `indices[0][k], indices[1][k], …`, counted from 0. Entries at the same place add up.
 * A cell is missing if all of its entries are NaN. */
export interface Nonzeros {
  readonly indices: readonly ArrayLike<number>[];
  readonly values: ArrayLike<number>;
}

/** This rank's entries of a tensor, in memory. The shape is that of the whole. */
export interface SparseTensor extends Nonzeros {
  readonly shape: readonly number[];
}

/** A mode of a table has labels. That of a .tns file has its rows numbered from `first`, which is 0 or 1. */
export type TensorMode = { name: string; labels: readonly string[] } | { name: string; first: number };

/** This rank's entries of a tensor that was read from files. */
export interface StoredTensor {
  readonly shape: readonly number[];
  readonly modes: readonly TensorMode[];
  /** The column of a table that had the values. */
  readonly value?: string;
  /** Whether no cell is absent, as in a dense array: one that has no entry is a zero. */
  readonly dense?: boolean;
  readonly warnings: readonly string[];
  readonly budget: MemoryBudget;
  /** One pass. Each block is valid until the next is taken. */
  blocks(): Iterable<Nonzeros>;
  /** Frees the blocks. Calling it again does nothing. */
  release(): void;
}

export interface TensorOptions {
  /** Whether values may be negative, as they may for the squared loss. By default they are counts, and may not. */
  signed?: boolean;
  /** The bytes of entries that this rank keeps in memory. The rest goes to its local disk. */
  memory?: number;
}

/** A tensor over blocks that each hold the indices of every mode, and then the values. */
export function storedTensor(
  store: BlockStore,
  about: Pick<StoredTensor, 'shape' | 'modes' | 'value' | 'dense' | 'warnings'>,
): StoredTensor {
  return {
    ...about,
    budget: store.budget,
    *blocks() {
      for (const { arrays } of store.blocks()) {
        yield { indices: arrays.slice(0, -1) as Int32Array[], values: arrays[arrays.length - 1] as Float64Array };
      }
    },
    release: () => store.release(),
  };
}

export function labelOf(mode: TensorMode, row: number): string {
  return 'labels' in mode ? mode.labels[row] : String(row + mode.first);
}

/** The inverse of `labelOf` in a mode of `size` rows, with −1 for a label that it lacks. */
export function rowFinder(mode: TensorMode, size: number): (label: string) => number {
  if ('labels' in mode) {
    const rows = new Map(mode.labels.map((label, row) => [label, row]));
    return (label) => rows.get(label) ?? -1;
  }
  return (label) => {
    const row = /^\d+(\.0*)?$/.test(label) ? Number(label) - mode.first : -1;
    return row >= 0 && row < size ? row : -1;
  };
}

export function missingCellsWarnings(count: number): string[] {
  return count > 0
    ? [`${counted(count, 'value')} of the tensor ${count === 1 ? 'is' : 'are'} missing, and not fitted`]
    : [];
}

/** What is wrong with a value, as the end of a sentence about it, or undefined if it will do. */
export function valueFault(value: number, signed: boolean): string | undefined {
  if (!Number.isFinite(value)) return 'is not a finite number; correct it or leave the entry out';
  if (value < 0 && !signed)
    return `is negative, which a count cannot be; correct it, or use ${option('signed', true)} or ${option('loss', 'squared')}`;
  if (Math.abs(value) > LARGEST_VALUE) return `is beyond the limit of ${LARGEST_VALUE}; rescale the values`;
  return undefined;
}
