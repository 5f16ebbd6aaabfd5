// `rankwise run` does not check a script's types, so a misspelt option would otherwise be passed over in silence.
import { RankwiseError } from '../errors.ts';
import { nearestName } from '../nearest-name.ts';
import { option } from '../option-names.ts';

/** Calls `read`, and refuses any option that it did not look at and that is not among `others`. */
export function refuseUnreadOptions(
  what: string,
  options: object,
  read: (options: object) => unknown,
  others: readonly string[],
): void {
  const known = new Set(others);
  const watched = new Proxy(options, {
    get(target, name) {
      known.add(String(name));
      return Reflect.get(target, name);
    },
  });
  read(watched);
  const [unknown] = Object.entries(options).find(([name, value]) => value !== undefined && !known.has(name)) ?? [];
  if (unknown === undefined) return;
  const nearest = nearestName(unknown, [...known]);
  const hint = nearest === undefined ? '' : `; did you mean ${option(nearest)}?`;
  throw new RankwiseError('usage', `${what} has no option ${option(unknown)}${hint}`);
}
