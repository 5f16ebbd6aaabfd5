// Turns what the ranks found in the rows into one error, or into warnings.

import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import { anyNumberOf } from './cell-text.ts';
import type { ColumnPlan } from './column-plan.ts';
import { type FileLayout, placeOf } from './file-layout.ts';
import type { Finding, Findings } from './findings.ts';

function strayError(
  layouts: readonly FileLayout[],
  { name, declared }: ColumnPlan,
  stray: Finding,
  count: number,
  sharesLine: boolean,
): RankwiseError {
  const { text, file, line } = stray;
  const place = placeOf(layouts[file], line);
  const others = count > 1 ? ` (and ${counted(count - 1, 'other cell')})` : '';
  const fault = `${place}: column ${shown(name)} ${declared ? 'must hold' : 'is mostly'} numbers, but has ${shown(text)}${others}`;
  const waysOut = [`if that means missing, pass ${option('naAlso', /^[\w?. -]{1,30}$/.test(text) ? text : 'VALUE')}`];
  if (!Number.isNaN(anyNumberOf(text)))
    waysOut.unshift(`its decimal mark is not that of the other cells, so correct it or set ${option('decimal')}`);
  if (text === name) waysOut.unshift(`this looks like a second header, so remove it or set ${option('skip')}`);
  else if (count === 1 && sharesLine && line === layouts[file].headerLines + 1)
    waysOut.unshift('if this line holds units, remove it');
  waysOut.push(
    declared ? 'or else correct the cell' : `if the column holds labels, name it in ${option('categorical')}`,
  );
  return new RankwiseError('input', `${fault}; ${waysOut.join('; ')}`);
}

/** Throws for the first cell that could not be read, or else gives the warnings about the rows. */
export function judgeFindings(
  layouts: readonly FileLayout[],
  columns: readonly ColumnPlan[],
  findings: Findings,
): string[] {
  const strays = [...findings.strays]
    .flatMap(([column, { first, count }]) => (first ? { ...first, count, column } : []))
    .sort((a, b) => a.file - b.file || a.line - b.line || a.column - b.column);
  const warnings = strays.map((stray, index) => {
    const error = strayError(
      layouts,
      columns[stray.column],
      stray,
      stray.count,
      stray.line === strays[index + 1]?.line,
    );
    if (!columns[stray.column].lenient) throw error;
    return error.message;
  });
  const unclear = findings.unclearNumbers.first;
  if (unclear) {
    const layout = layouts[unclear.file];
    const comma = `${placeOf(layout, unclear.line)}: the comma in ${shown(unclear.text)}`;
    if (layout.delimiter !== ',') {
      const wayOut = `pass ${option('decimal', ',')} for the first, or ${option('decimal', '.')} for the second`;
      throw new RankwiseError('input', `${comma} may be a decimal mark or may separate thousands; ${wayOut}`);
    }
    warnings.push(`${comma} was taken to separate thousands; pass ${option('decimal', ',')} if it is a decimal mark`);
  }
  const { first, count } = findings.shortRows;
  if (first) {
    const which = count === 1 ? 'the row is short, and was' : `the first of ${counted(count, 'short row')}, which were`;
    warnings.push(`${placeOf(layouts[first.file], first.line)}: ${which} padded with missing cells`);
  }
  return warnings;
}
