// Reads LIBSVM files in parallel: each rank scans its share of the bytes once.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import type { SparseBlocks } from '../../../linalg/sparse/sparse-blocks.ts';
import { option } from '../../../option-names.ts';
import { counted } from '../../../wording.ts';
import { numberRows, readShare } from '../../files/share.ts';
import type { Source } from '../../files/source.ts';
import type { MemoryBudget } from '../../store/block-store.ts';
import { SparseStore } from '../../store/sparse-store.ts';
import { scanChunk } from './scanner.ts';

/** How indices become columns: column j, from 0, is the index j + `base`. */
export interface LibsvmColumns {
  /** 0 if any file has the index 0, and otherwise 1. */
  base: number;
  columns: number;
}

export interface LibsvmOptions {
  /** The bytes of data that each rank keeps in memory. The rest goes to its local disk. */
  memory?: number;
  /** For test files: the training data's columns. Entries outside them are left out. */
  like?: LibsvmColumns;
  /** Where the indices start, unless the files show that by having the index 0. By default 1, or as in `like`. */
  indexBase?: 0 | 1;
  /** Whether a row may have no label, or one that is no number. Its y is then NaN. */
  labelsOptional?: boolean;
}

/** One rank's rows. Rank order is row order. */
export interface LibsvmData extends LibsvmColumns {
  x: SparseBlocks;
  y: Float64Array;
  /** The rows on all ranks. */
  rows: number;
  /** The number, from 0, of this rank's first row. */
  firstRow: number;
  warnings: string[];
  /** Frees the memory and the spill file. */
  release(): void;
}

function nameOf(sources: readonly Source[]): string {
  return sources[0].path + (sources.length > 1 ? ` (with ${counted(sources.length - 1, 'more file')})` : '');
}

/** Collective: `readLibsvm` for files that are open already, within a budget that other data may share. */
export async function scanLibsvm(
  comm: Communicator,
  sources: readonly Source[],
  budget: MemoryBudget,
  { like, indexBase, labelsOptional = false }: Omit<LibsvmOptions, 'memory'> = {},
): Promise<LibsvmData> {
  // Nearly all files count from 1, so the indices are stored that way, and renumbered if a 0 turns up anywhere.
  const rules = { base: indexBase ?? like?.base ?? 1, columns: like?.columns, needsLabels: !labelsOptional };
  const store = new SparseStore(budget);
  const labels: Float64Array[] = [];
  let [least, most, droppedZeros] = [1, -1, 0];
  try {
    await readShare(comm, sources, {}, (chunk) => {
      const scanned = scanChunk(chunk, rules);
      store.adopt(scanned.block);
      labels.push(scanned.labels);
      least = Math.min(least, scanned.least);
      most = Math.max(most, scanned.most);
      droppedZeros += scanned.droppedZeros;
    });
    const [[hasZero, highest, hasDroppedZeros], { firstRow, rows }] = await Promise.all([
      comm.allreduce([1 - least, most, droppedZeros], 'max'),
      numberRows(comm, store.rows),
    ]);
    if (rows === 0) throw new RankwiseError('input', `${nameOf(sources)} has no rows, only comments and blank lines`);
    const contrary = `${nameOf(sources)} has the index 0, so it is taken to count from 0 in spite of ${option('indexBase', 1)}`;
    if (hasDroppedZeros && indexBase === 1) {
      store.release();
      return {
        ...(await scanLibsvm(comm, sources, budget, { like, indexBase: 0, labelsOptional })),
        warnings: [contrary],
      };
    }
    const base = hasZero ? 0 : rules.base;
    if (base < rules.base) store.renumber(1);
    store.columns = like?.columns ?? Math.max(0, highest + 1 - base);

    const warnings: string[] = [];
    const settled = `If so, every feature is off by one: give ${option('indexBase', 1)}, which holds for files that lack the index 0`;
    if (hasZero && indexBase === 1) warnings.push(contrary);
    else if (hasDroppedZeros && base === 1) {
      const likely = 'It may count from 0 and the training data from 1';
      warnings.push(
        `${nameOf(sources)} has the index 0, which the training data lacked, so it was left out. ${likely}. ${settled}`,
      );
    } else if (like?.base === 0 && indexBase === undefined && !hasZero && highest >= 0) {
      const likely = `${nameOf(sources)} lacks the index 0, which the training data has, so it may count from 1`;
      warnings.push(`${likely}. ${settled}. If not, ${option('indexBase', 0)} says so`);
    }
    const y = new Float64Array(store.rows);
    let filled = 0;
    for (const part of labels) {
      y.set(part, filled);
      filled += part.length;
    }
    return { x: store, y, base, columns: store.columns, rows, firstRow, warnings, release: () => store.release() };
  } catch (error) {
    store.release();
    throw error;
  }
}
