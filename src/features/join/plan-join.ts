// The key of a join, the names that the right table's columns get, and what is read from each side.
import { columnFinder, findColumn } from '../../data/schema/column-names.ts';
import type { TableReader } from '../../data/table/table-reader.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { shown } from '../../wording.ts';
import type { JoinOptions } from '../options.ts';
import type { JoinRule } from '../pipeline.ts';
import { nameOfFiles } from '../table/named-table.ts';
import type { WantedColumns } from '../table/wanted-columns.ts';

const CLASH_SUFFIX = '_right';

/** A join with its right table at hand. */
export interface Join {
  rule: JoinRule;
  right: TableReader;
}

function sidesOf(key: string, leftNames: readonly string[]): { left: string; right: string } {
  const sign = columnFinder(leftNames)(key) < 0 ? key.indexOf('=') : -1;
  return sign < 0 ? { left: key, right: key } : { left: key.slice(0, sign), right: key.slice(sign + 1) };
}

/** Collective: the key, and the name that each column of the right table has after the join. */
export async function planJoin(
  leftTable: TableReader,
  { files, on: keys, allowRepeats = false }: JoinOptions,
): Promise<Join> {
  if (keys.length === 0)
    throw new RankwiseError('usage', `${option('join')} needs the column to join on; name it with ${option('on')}`);
  const rightTable = leftTable.companion(files);
  const leftNames = await leftTable.names();
  const rightNames = await rightTable.names();
  const on = keys.map((key) => {
    const { left, right } = sidesOf(key, leftNames);
    return {
      left: leftNames[findColumn(left, leftNames, nameOfFiles(leftTable.files))],
      right: rightNames[findColumn(right, rightNames, nameOfFiles(files))],
    };
  });
  const onTheLeft = new Set(leftNames);
  const taken = new Set([...leftNames, ...rightNames]);
  const columns = rightNames
    .filter((right) => on.every((key) => key.right !== right))
    .map((right) => {
      let name = right;
      if (onTheLeft.has(name)) while (taken.has(name)) name += CLASH_SUFFIX;
      taken.add(name);
      return { name, right };
    });
  return { rule: { files: [...files], on, allowRepeats, columns }, right: rightTable };
}

/**
 * Collective: the join of a fit, for other files. With no right table `given`, files that have its columns already
 * need none, and others are joined with the fit's own.
 */
export async function joinAgain(
  left: TableReader,
  rule: JoinRule,
  given?: Partial<JoinOptions>,
): Promise<Join | undefined> {
  const names = await left.names();
  if (given?.files) {
    const on = given.on?.length ? given.on.map((key) => sidesOf(key, names)) : rule.on;
    return { rule: { ...rule, files: [...given.files], on }, right: left.companion(given.files) };
  }
  const find = columnFinder(names);
  const lacking = rule.columns.find(({ name }) => find(name) < 0);
  if (lacking === undefined) return undefined;
  const right = left.companion(rule.files);
  try {
    await right.names();
  } catch (error) {
    if (!(error instanceof RankwiseError)) throw error;
    const lack = `${nameOfFiles(left.files)} has no column ${shown(lacking.name)}`;
    throw new RankwiseError(
      'input',
      `${lack}, which the fit took from ${rule.files.join(', ')}; pass that with ${option('join')}`,
    );
  }
  return { rule, right };
}

/** The wanted columns of one side of a join, under the names that they have there, and its keys. */
function sideOf(wanted: WantedColumns, nameThere: (name: string) => string | undefined, keys: string[]): WantedColumns {
  const there = (names: string[]): string[] => names.map(nameThere).filter((name) => name !== undefined);
  const numbers = there(wanted.numbers);
  const numericKey = keys.find((key) => numbers.includes(key));
  if (numericKey !== undefined) {
    throw new RankwiseError(
      'usage',
      `column ${shown(numericKey)} is the key of the join, so it cannot be a number too`,
    );
  }
  const used = there(wanted.columns);
  // The labels of a key that is no feature need not be known to every rank.
  const onlyKeys = keys.filter((key) => !used.includes(key));
  return { columns: [...used, ...onlyKeys], labels: [...there(wanted.labels), ...keys], numbers, keys: onlyKeys };
}

/** What to read from each table, and the rule with just those of the right table's columns. */
export function sidesToRead(
  whole: JoinRule,
  wanted: WantedColumns,
): { rule: JoinRule; left: WantedColumns; right: WantedColumns } {
  const rightNames = new Map(whole.columns.map(({ name, right }) => [name, right]));
  const [leftKeys, rightKeys] = [whole.on.map((key) => key.left), whole.on.map((key) => key.right)];
  const left = sideOf(wanted, (name) => (rightNames.has(name) ? undefined : name), leftKeys);
  const right = sideOf(wanted, (name) => rightNames.get(name), rightKeys);
  const { copies = [] } = wanted;
  left.copies = copies.filter(({ column }) => !rightNames.has(column));
  // Right rows travel between ranks, so all must know their labels.
  right.copies = copies.flatMap(({ column, name }) =>
    rightNames.has(column) ? { column: rightNames.get(column) as string, name, local: false } : [],
  );
  const used = new Set(wanted.columns);
  const columns = [
    ...whole.columns.filter(({ name }) => used.has(name)),
    ...right.copies.map(({ name }) => ({ name, right: name })),
  ];
  return { rule: { ...whole, columns }, left, right };
}
