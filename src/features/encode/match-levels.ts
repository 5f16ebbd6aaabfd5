import { respeller, styleOf } from '../../data/schema/label-style.ts';
import { MISSING_LEVEL } from '../pipeline.ts';

/**
 * The place among `known` of a missing label and then of each of a table's `labels`, or −1. With `respells`, 1.0 in
 * one list is the 1 of the other, and likewise TRUE and true.
 */
export function matchLevels(labels: readonly string[], known: readonly string[], respells: boolean): Int32Array {
  const found = new Int32Array(1 + labels.length);
  if (labels === known) return found.map((_, at) => at - 1);
  const styles = [labels, known].map((list) =>
    respells ? styleOf(list.filter((label) => label !== MISSING_LEVEL)) : 0,
  );
  const [own, other] = [respeller(styles[0], styles[1]), respeller(styles[1], styles[0])];
  const places = new Map<string, number>();
  for (let place = 0; place < known.length; place++) places.set(other(known[place]), place);
  return found.map((_, at) => places.get(at === 0 ? MISSING_LEVEL : own(labels[at - 1])) ?? -1);
}
