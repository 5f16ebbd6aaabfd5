// What a misspelt name of a column, a file or an option was probably meant to be.
import { distance } from 'fastest-levenshtein';

const MAX_COMPARED_LENGTH = 200;

/** Case, spaces and punctuation do not count as slips. */
function keyOf(name: string): string {
  return name
    .slice(0, MAX_COMPARED_LENGTH)
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_.-]/g, '');
}

/** The name that differs least, if by no more than a slip in three letters; or else the first that contains it. */
export function nearestName(name: string, names: readonly string[]): string | undefined {
  const wanted = keyOf(name);
  let best: string | undefined;
  let least = Math.min(wanted.length, Math.floor((wanted.length + 1) / 3) + 1);
  for (const candidate of names) {
    const key = keyOf(candidate);
    const apart = distance(wanted, key);
    // Two letters that changed places are one slip.
    const edits = apart === 2 && [...key].sort().join() === [...wanted].sort().join() ? 1 : apart;
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best ?? names.find((candidate) => wanted.length > 2 && keyOf(candidate).includes(wanted));
}
