import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { shown } from '../../wording.ts';
import type { TableFormat } from './table.ts';

/** Refuses what the scanners cannot do, whether it comes from a flag or from a script. */
export function checkFormat({ delimiter, decimal, skip }: TableFormat): void {
  if (delimiter !== undefined && !/^[^"\d\n\r\0\x80-\uffff]$/.test(delimiter)) {
    const wayOut = "give one ASCII character that is no digit or quote, such as ';'";
    throw new RankwiseError('usage', `${shown(String(delimiter))} cannot be the ${option('delimiter')}; ${wayOut}`);
  }
  if (decimal !== undefined && decimal !== '.' && decimal !== ',') {
    throw new RankwiseError(
      'usage',
      `${shown(String(decimal))} cannot be the ${option('decimal')} mark; give '.' or ','`,
    );
  }
  if (skip !== undefined && !(Number.isInteger(skip) && skip >= 0)) {
    throw new RankwiseError('usage', `${option('skip')} cannot be ${skip}; give a whole number of lines`);
  }
}
