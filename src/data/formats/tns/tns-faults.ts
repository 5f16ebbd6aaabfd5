// Says what is wrong with a line of a .tns file that the scanner has refused.
import { option } from '../../../option-names.ts';
import { shown } from '../../../wording.ts';
import { MAX_MODE_ROWS, valueFault } from '../../store/tensor.ts';

export const MAX_INDEX = MAX_MODE_ROWS - 1;
export const asTable = (): string => `for a table of labels, name its columns with ${option('modes')}`;

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

export function isNumber(field: string): boolean {
  return field.length < 1000 && NUMBER.test(field);
}

/** A line's fields, which are none if it is blank or a comment. */
export function fieldsOf(line: string): string[] {
  const [data] = line.split('#', 1);
  const fields = data.split(/[ \t]+/, 1000).filter((field) => field !== '');
  return fields[0]?.startsWith('%') ? [] : fields;
}

export function describeFault(line: string, modes: number, signed: boolean): string {
  const fields = fieldsOf(line);
  if (fields.length !== modes + 1) {
    const form = `${modes} indices and a value, as the first entry has`;
    return `${shown(line)} has ${fields.length} field${fields.length === 1 ? '' : 's'}; give ${form}`;
  }
  for (const field of fields.slice(0, modes)) {
    const index = isNumber(field) ? Number(field) : Number.NaN;
    if (index > MAX_INDEX) return `the index ${shown(field)} is beyond the limit of ${MAX_INDEX}; ${asTable()}`;
    if (Number.isInteger(index) && index >= 0) continue;
    return `the index ${shown(field)} is ${index < 0 ? 'negative' : 'not a whole number'}; correct it, or, ${asTable()}`;
  }
  const value = fields[modes];
  const fault = valueFault(isNumber(value) ? Number(value) : Number.NaN, signed);
  return `the value ${shown(value)} ${fault ?? 'cannot be read; write it as a plain number'}`;
}
