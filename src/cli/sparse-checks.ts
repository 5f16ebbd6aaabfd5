// What the fits that take sparse files as well as tables refuse, in the same words.
import { RankwiseError } from '../errors.ts';

/** `given` holds flags that only a table can use, by commander's names. `what` is such as `a LIBSVM file`. */
export function refuseTableFlags(given: object, path: string, what: string): void {
  const [name] = Object.entries(given).find(([, value]) => value !== undefined) ?? [];
  if (name === undefined) return;
  const flag = name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  throw new RankwiseError('usage', `--${flag} is for tables, but ${path} is ${what}; leave it out`);
}

/** The counts are over all ranks. */
export function checkHoldout(share: number, heldOut: number, rows: number): void {
  if (heldOut > 0 && heldOut < rows) return;
  const [fault, wayOut] = heldOut === 0 ? ['none', 'larger'] : ['all', 'smaller'];
  throw new RankwiseError('input', `--holdout ${share} sets aside ${fault} of the ${rows} rows; use a ${wayOut} share`);
}
