/** A rank's place in the binomial tree over `size` ranks, whose root is rank 0. */
export interface TreePlace {
  /** Undefined at the root. */
  parent: number | undefined;
  /** Nearest first. Each child's subtree is the ranks from the child up to `end`. */
  children: { rank: number; end: number }[];
  /** This rank's own subtree is the ranks from it up to here. */
  end: number;
}

/** A rank's parent is the rank with its lowest set bit cleared, so each subtree is a run of consecutive ranks. */
export function placeInTree(rank: number, size: number): TreePlace {
  const end = rank === 0 ? size : Math.min(size, rank + (rank & -rank));
  const children: TreePlace['children'] = [];
  for (let step = 1; rank + step < end; step *= 2) {
    children.push({ rank: rank + step, end: Math.min(end, rank + 2 * step) });
  }
  return { parent: rank === 0 ? undefined : rank & (rank - 1), children, end };
}
