// What the fits that take sparse files as well as tables refuse, in the same words.
import { RankwiseError } from '../errors.ts';
import { option } from '../option-names.ts';

/** `given` holds options that only a table can use. `what` is such as `a LIBSVM file`. */
export function refuseTableOptions(given: object, path: string, what: string): void {
  const [name] = Object.entries(given).find(([, value]) => value !== undefined) ?? [];
  if (name === undefined) return;
  throw new RankwiseError('usage', `${option(name)} is for tables, but ${path} is ${what}; leave it out`);
}

/** The counts are over all ranks. */
export function checkHoldout(share: number, heldOut: number, rows: number): void {
  if (heldOut > 0 && heldOut < rows) return;
  const [fault, wayOut] = heldOut === 0 ? ['none', 'larger'] : ['all', 'smaller'];
  throw new RankwiseError(
    'input',
    `${option('holdout', share)} sets aside ${fault} of the ${rows} rows; use a ${wayOut} share`,
  );
}
