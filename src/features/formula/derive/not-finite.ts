import type { TableBlock } from '../../../data/table/table.ts';
import type { RankwiseError } from '../../../errors.ts';
import { option } from '../../../option-names.ts';
import { printable, shown } from '../../../wording.ts';
import type { NamedTable } from '../../table/named-table.ts';
import { nameText } from '../syntax/deparse.ts';

const CELLS_SHOWN = 4;

/** The error for a row in which `name`, computed from the columns `sources`, has no finite value. */
export function notFinite(
  input: NamedTable,
  block: TableBlock,
  row: number,
  name: string,
  sources: readonly string[],
  value: number,
): RankwiseError {
  const cells = sources.slice(0, CELLS_SHOWN).map((column) => {
    const [cell, levels] = [input.cells(block, column)[row], input.levels(column)];
    const text = input.isMissing(block, column, row) ? 'missing' : levels ? shown(levels[cell]) : cell;
    return `${nameText(column)} is ${text}`;
  });
  const outcome = Number.isNaN(value) ? 'not a number' : 'infinite';
  const fault = printable(`${name} is ${outcome}${cells.length > 0 ? `, as ${cells.join(' and ')}` : ''}`);
  return input.faultAt(block, undefined, row, `${fault}; change it, or leave such rows out with ${option('where')}`);
}
