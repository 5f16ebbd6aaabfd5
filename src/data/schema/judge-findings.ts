// Turns what the ranks found in the rows into one error, or into warnings.
import { RankwiseError } from '../../errors.ts';
import { counted, shown } from '../../wording.ts';
import { headerLinesOf, type Layout } from '../formats/registry.ts';
import type { ColumnPlan } from '../rows/row-collector.ts';
import { anyNumberOf } from './cell-text.ts';
import type { Finding, Findings } from './findings.ts';

export function placeOf(layouts: readonly Layout[], { file, line }: Finding): string {
  const { path, format } = layouts[file];
  return `${path}, ${format === 'delimited' || format === 'json-lines' ? 'line' : 'row'} ${line}`;
}

function strayError(
  layouts: readonly Layout[],
  { name, declared }: ColumnPlan,
  stray: Finding,
  count: number,
  sharesLine: boolean,
): RankwiseError {
  const { text, file, line } = stray;
  const place = placeOf(layouts, stray);
  const others = count > 1 ? ` (and ${counted(count - 1, 'other cell')})` : '';
  const fault = `${place}: column ${shown(name)} ${declared ? 'must hold' : 'is mostly'} numbers, but has ${shown(text)}${others}`;
  const word = /^[\w?.-]{1,30}$/.test(text) ? text : 'VALUE';
  const waysOut = [`if that means missing, list it in --na (--na 'NA,${word}')`];
  if (!Number.isNaN(anyNumberOf(text)))
    waysOut.unshift('its decimal mark is not that of the other cells, so mend it or set --decimal');
  if (text === name) waysOut.unshift('this looks like a second header, so remove it or set --skip');
  else if (count === 1 && sharesLine && line === headerLinesOf(layouts[file]) + 1)
    waysOut.unshift('if this line holds units, remove it');
  waysOut.push(declared ? 'or else mend the cell' : 'if the column holds labels, name it in --categorical');
  return new RankwiseError('input', `${fault}; ${waysOut.join('; ')}`);
}

/** Throws for the first cell that could not be read, or else gives the warnings about the rows. */
export function judgeFindings(
  layouts: readonly Layout[],
  columns: readonly ColumnPlan[],
  findings: Findings,
): string[] {
  const [stray, next] = [...findings.strays]
    .flatMap(([column, { first, count }]) => (first ? { ...first, count, column } : []))
    .sort((a, b) => a.file - b.file || a.line - b.line || a.column - b.column);
  if (stray) throw strayError(layouts, columns[stray.column], stray, stray.count, stray.line === next?.line);

  const warnings: string[] = [];
  const unclear = findings.unclearNumbers.first;
  if (unclear) {
    const layout = layouts[unclear.file];
    const comma = `${placeOf(layouts, unclear)}: the comma in ${shown(unclear.text)}`;
    if (layout.format === 'delimited' && layout.delimiter !== ',') {
      const wayOut = "pass --decimal ',' for the first, or --decimal '.' for the second";
      throw new RankwiseError('input', `${comma} may be a decimal mark or may separate thousands; ${wayOut}`);
    }
    warnings.push(`${comma} was taken to separate thousands; pass --decimal ',' if it is a decimal mark`);
  }
  const { first, count } = findings.shortRows;
  if (first) {
    const which = count === 1 ? 'the row is short, and was' : `the first of ${counted(count, 'short row')}, which were`;
    warnings.push(`${placeOf(layouts, first)}: ${which} padded with missing cells`);
  }
  return warnings;
}
