// What the user is told of missing cells.

import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import type { Dropped, RowRules } from './row-filter.ts';

const LISTED = 5;

/** The largest few of some counts by name, such as `12 rows of "age", 1 row of "income"`. */
export function listCounts(counts: readonly [string, number][]): string {
  const largest = counts.filter(([, count]) => count > 0).sort((a, b) => b[1] - a[1]);
  const listed = largest.slice(0, LISTED).map(([name, count]) => `${counted(count, 'row')} of ${shown(name)}`);
  const more = largest.length > LISTED ? ` and some of ${counted(largest.length - LISTED, 'other column')}` : '';
  return listed.join(', ') + more;
}

export function droppedWarnings(dropped: Dropped, { target, needed }: RowRules): string[] {
  const warnings: string[] = [];
  if (dropped.target > 0) {
    warnings.push(`dropped ${counted(dropped.target, 'row')} with no value for the target ${shown(target ?? '')}`);
  }
  if (dropped.missing > 0) {
    const columns = listCounts(needed.map((name, index) => [name, dropped.byColumn[index]]));
    warnings.push(
      `dropped ${counted(dropped.missing, 'row')} with a missing cell (${columns}); see ${option('missing')}`,
    );
  }
  return warnings;
}
