// A level whose targets are all at one limit of the family's range, such as a person with only counts of 0, has an
// infinite effect and says nothing about the other coefficients. Its rows are left out. That can leave a level of
// another factor in the same state, so the search is repeated.
import type { Communicator } from '../../../communicator.ts';
import type { Design } from '../../../features/design.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { mapBlocks } from '../../linear/design-views.ts';
import { targetOf } from '../../linear/errors-of-fit.ts';
import { rangeOf } from '../families/family.ts';
import type { FamilyAndLink } from '../options.ts';
import { effectKernels } from './kernel.ts';

export interface KeptLevels {
  /** The same rows, with the weight 0 for those that are left out. */
  design: Design;
  /** For each factor, 1 for each level that has fitted rows. */
  kept: Uint8Array[];
}

/** The marks of a level that has fitted rows, some not at the lower limit and some not at the upper one. */
const MIXED = 7;

function marksOf(design: Design, low: number, high: number): Uint8Array[] {
  return withScratch((space) => {
    const marks = (design.absorbed ?? []).map(({ levels }) => space.allocate(Uint8Array, levels.length));
    for (const block of design.blocks()) {
      const [y, prior] = [targetOf(block).byteOffset, block.weights?.byteOffset ?? 0];
      for (const [k, codes] of (block.absorbed ?? []).entries()) {
        effectKernels().markLevels(marks[k].byteOffset, codes.byteOffset, y, prior, low, high, block.rows);
      }
    }
    return marks.map((each) => each.slice());
  });
}

function union(a: Uint8Array, b: Uint8Array): Uint8Array {
  const both = a.slice();
  for (let i = 0; i < both.length; i++) both[i] |= b[i];
  return both;
}

/** Collective. The design that it gives lasts as long as `space`. */
export async function dropPerfectGroups(
  comm: Communicator,
  whole: Design,
  { family, link }: FamilyAndLink,
  space: Workspace,
): Promise<KeptLevels> {
  const kept = (whole.absorbed ?? []).map(({ levels }) => space.allocate(Uint8Array, levels.length));
  // A limit that the link reaches at a finite predictor needs no infinite effect.
  const [low, high] = rangeOf(family).map((limit, end) =>
    Math.abs(link.link(limit)) === Number.POSITIVE_INFINITY ? limit : (2 * end - 1) * Number.POSITIVE_INFINITY,
  );
  const reduced = new Set<number>();
  const filtered = mapBlocks(whole, (block, scratch) => {
    const weights = block.weights ? scratch.copy(block.weights) : scratch.allocate(Float64Array, block.rows).fill(1);
    for (const k of reduced) {
      effectKernels().keepLevels(
        weights.byteOffset,
        block.absorbed?.[k].byteOffset ?? 0,
        kept[k].byteOffset,
        block.rows,
      );
    }
    return { ...block, weights };
  });
  for (let design = whole; ; design = filtered) {
    const all = await Promise.all(marksOf(design, low, high).map((marks) => comm.allreduce(marks, union)));
    let found = false;
    for (const [k, marks] of all.entries()) {
      const isKept = kept[k];
      let isReduced = false;
      for (let level = 0; level < marks.length; level++) {
        isKept[level] = marks[level] === MIXED ? 1 : 0;
        if (marks[level] !== 0 && marks[level] !== MIXED) isReduced = true;
      }
      if (isReduced) reduced.add(k);
      found ||= isReduced;
    }
    if (!found) return { design, kept };
  }
}
