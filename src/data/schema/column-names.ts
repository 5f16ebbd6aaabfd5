import { RankwiseError } from '../../errors.ts';
import { nearestName } from '../../nearest-name.ts';
import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import { tidy } from './cell-text.ts';

const NAMES_LISTED = 12;

function folded(name: string): string {
  return tidy(name).toLowerCase();
}

/** Indexing the names of a wide table is slow, and several steps look among the same ones. */
const finders = new WeakMap<readonly string[], (name: string) => number>();

/** Looks up many names among the same columns: as spelt, or else in another case if just one column fits. */
export function columnFinder(names: readonly string[]): (name: string) => number {
  const finder = finders.get(names) ?? newFinder(names);
  finders.set(names, finder);
  return finder;
}

function newFinder(names: readonly string[]): (name: string) => number {
  const exact = new Map<string, number>();
  for (let index = 0; index < names.length; index++) exact.set(names[index], index);
  let loose: Map<string, number> | undefined;
  return (name) => {
    const index = exact.get(name) ?? exact.get(tidy(name));
    if (index !== undefined) return index;
    if (loose === undefined) {
      loose = new Map();
      for (const [place, key] of names.map(folded).entries()) loose.set(key, loose.has(key) ? -1 : place);
    }
    return loose.get(folded(name)) ?? -1;
  };
}

/** The error for a name that is not among the columns of `where`, which is usually a file. */
export function unknownColumn(name: string, names: readonly string[], where: string): RankwiseError {
  const near = nearestName(tidy(name), names);
  const more = names.length > NAMES_LISTED ? ` and ${counted(names.length - NAMES_LISTED, 'other')}` : '';
  let advice = `its columns are ${names.slice(0, NAMES_LISTED).map(shown).join(', ')}${more}`;
  if (names.length > 0 && names.every((each, index) => each === `V${index + 1}`)) {
    advice = `it has no header, so ${advice}. If it has one, pass ${option('header', true)}, with ${option('skip')} for any lines above it`;
  } else if (near !== undefined) {
    advice = `did you mean ${shown(near)}?`;
  } else if (names.length === 1) {
    advice = `its one column is ${shown(names[0])}. If it has more, pass ${option('delimiter')} or ${option('skip')}`;
  }
  return new RankwiseError('input', `${where} has no column ${shown(name)}; ${advice}`);
}

/** The index of a column, or an error that suggests the nearest name. */
export function findColumn(name: string, names: readonly string[], where: string): number {
  const index = columnFinder(names)(name);
  if (index < 0) throw unknownColumn(name, names, where);
  return index;
}
