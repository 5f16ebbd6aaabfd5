// Holdouts and folds. They follow from the seed and the rows' numbers, never from the number of ranks.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { deriveSeed, uniformAt } from '../../linalg/random.ts';
import { option } from '../../option-names.ts';
import type { DesignBlock } from '../design.ts';

const HOLDOUT_PURPOSE = 0x686f6c64;
const FOLD_PURPOSE = 0x666f6c64;
export const MAX_FOLDS = 1000;

/** Whether a row is set aside: each is, independently, with probability `share`. */
export function isHeldOut(seed: number, row: number, share: number): boolean {
  return uniformAt(deriveSeed(seed, HOLDOUT_PURPOSE), row) < share;
}

/** A row's fold. Each run of `folds` rows goes round the folds from a random one, so their sizes differ by 1 at most. */
export function foldOf(seed: number, row: number, folds: number): number {
  const run = Math.floor(row / folds);
  return (row - run * folds + deriveSeed(seed ^ FOLD_PURPOSE, run)) % folds;
}

/** Writes `foldOf` each of a block's rows, with one draw for each run. */
export function writeFolds(
  fold: Int32Array,
  { firstRow, rowOffsets }: Pick<DesignBlock, 'firstRow' | 'rowOffsets'>,
  folds: number,
  seed: number,
): void {
  let runStart = -folds;
  let firstFold = 0;
  for (let index = 0; index < fold.length; index++) {
    const row = firstRow + (rowOffsets === undefined ? index : rowOffsets[index]);
    if (row >= runStart + folds) {
      runStart = row - (row % folds);
      firstFold = foldOf(seed, runStart, folds);
    }
    fold[index] = (firstFold + row - runStart) % folds;
  }
}

export function checkFolds(folds: number, rows: number): void {
  if (!Number.isInteger(folds) || folds < 2 || folds > MAX_FOLDS) {
    throw new RankwiseError('usage', `${option('folds')} must be a whole number from 2 to ${MAX_FOLDS}, not ${folds}`);
  }
  if (rows < folds)
    throw new RankwiseError('input', `${folds} folds need ${folds} rows, not ${rows}; use fewer ${option('folds')}`);
}

/**
 * Collective: assigns this rank's rows to folds by their places among the rows of their class, given how many of
 * each class it has. The result starts a pass, and the function that this gives takes each row's class in turn.
 */
export async function foldDealer(
  comm: Communicator,
  classCounts: readonly number[],
  folds: number,
  seed: number,
): Promise<() => (rowClass: number) => number> {
  const all = await comm.allgather(classCounts);
  const sumOver = (ranks: typeof all, rowClass: number): number => ranks.reduce((sum, own) => sum + own[rowClass], 0);
  // A class with a whole run of its own is in every fold. Smaller ones share a run, so that no fold is empty.
  const totals = classCounts.map((_, rowClass) => sumOver(all, rowClass));
  let next = 0;
  const starts = totals.map((total, rowClass) => {
    if (total >= folds) next = Math.ceil(next / folds) * folds;
    next += total;
    return next - total + sumOver(all.slice(0, comm.rank), rowClass);
  });
  return () => {
    const places = [...starts];
    return (rowClass) => foldOf(seed, places[rowClass]++, folds);
  };
}

/** Collective: a fold for each local row, with those whose label is above 0 and the others both spread evenly. */
export async function stratifiedFolds(
  comm: Communicator,
  labels: ArrayLike<number>,
  folds: number,
  seed: number,
): Promise<Int32Array> {
  const classes = Int32Array.from(labels, (label) => Number(label > 0));
  const positives = classes.reduce((sum, rowClass) => sum + rowClass, 0);
  const startPass = await foldDealer(comm, [classes.length - positives, positives], folds, seed);
  return classes.map(startPass());
}
