// Decides, as R does, where a factor in a term has a column for every level and where its first level is left out.
// See Chambers and Hastie, Statistical Models in S, section 2.4.1.
import type { Term } from './expand.ts';

/**
 * For each term and each of its variables, whether a factor there needs all its levels. It does unless an earlier
 * term holds the rest of this one. With no intercept, the first factor takes its place.
 */
export function needsAllLevels(
  terms: readonly Term[],
  isFactor: (variable: number) => boolean,
  intercept: boolean,
): boolean[][] {
  const earlier = new Map<number, Term[]>();
  const isHeld = (rest: Term): boolean =>
    rest.length === 0 || (earlier.get(rest[0]) ?? []).some((term) => rest.every((variable) => term.includes(variable)));
  let lacksIntercept = !intercept;
  return terms.map((term) => {
    const coding = term.map((variable) => {
      if (!isFactor(variable)) return false;
      const replacesIntercept = lacksIntercept;
      lacksIntercept = false;
      return replacesIntercept || !isHeld(term.filter((other) => other !== variable));
    });
    for (const variable of term) {
      if (!earlier.get(variable)?.push(term)) earlier.set(variable, [term]);
    }
    return coding;
  });
}
