// The keys of one rank's rows, each distinct one under a small number.

import type { Communicator } from '../../communicator.ts';
import { mergeStyles, respeller, styleOf } from '../../data/schema/label-style.ts';
import { MAX_NAMED_LEVELS } from '../../data/schema/limits.ts';
import type { TableBlock } from '../../data/table/table.ts';
import { RankwiseError } from '../../errors.ts';
import { counted, shown } from '../../wording.ts';
import type { JoinRule } from '../pipeline.ts';
import type { NamedTable } from '../table/named-table.ts';

/** No label holds it. */
const SEPARATOR = '\0';

export function shownKey(key: string): string {
  return key.split(SEPARATOR).map(shown).join(', ');
}

export class LocalKeys {
  /** The keys seen so far, in order of first sight. */
  readonly keys: string[] = [];
  /** The number of each key: by its label's code if it is one column, or else by its text. */
  private readonly byCode: Int32Array;
  private readonly byText = new Map<string, number>();

  constructor(
    private readonly input: NamedTable,
    private readonly columns: readonly string[],
    private readonly levels: readonly (readonly string[])[],
  ) {
    this.byCode = new Int32Array(columns.length === 1 ? this.levels[0].length : 0).fill(-1);
  }

  /** The number of each row's key, or −1 if any part of it is missing. */
  numbersOf(block: TableBlock): Int32Array {
    const codes = this.columns.map((column) => this.input.codes(block, column));
    if (codes.length === 1) return codes[0].map((code) => (code < 0 ? -1 : this.numberOfCode(code)));
    return codes[0].map((_, row) => {
      if (codes.some((part) => part[row] < 0)) return -1;
      const key = codes.map((part, index) => this.levels[index][part[row]]).join(SEPARATOR);
      if (!this.byText.has(key)) this.byText.set(key, this.add(key));
      return this.byText.get(key) as number;
    });
  }

  private numberOfCode(code: number): number {
    if (this.byCode[code] < 0) this.byCode[code] = this.add(this.levels[0][code]);
    return this.byCode[code];
  }

  private add(key: string): number {
    if (this.keys.length === MAX_NAMED_LEVELS) {
      const excess = `one rank has over ${counted(MAX_NAMED_LEVELS, 'key')} to join`;
      throw new RankwiseError('limit', `${this.input.name}: ${excess}; use more ranks`);
    }
    return this.keys.push(key) - 1;
  }
}

/** Collective: the keys of the left table and of the right. With `respells`, 1.0 in one is the 1 of the other. */
export async function keysOfTables(
  comm: Communicator,
  tables: [left: NamedTable, right: NamedTable],
  on: JoinRule['on'],
  respells: boolean,
): Promise<LocalKeys[]> {
  const columns = [on.map((key) => key.left), on.map((key) => key.right)];
  const levels = tables.map((table, side) => columns[side].map((column) => table.levels(column) ?? []));
  const own = levels.map((side) => side.map((labels) => (respells ? styleOf(labels) : 0)));
  const styles = await comm.allreduce(own, (a: number[][], b: number[][]) =>
    a.map((side, at) => side.map((style, part) => mergeStyles(style, b[at][part]))),
  );
  return tables.map((table, side) => {
    const spelt = levels[side].map((labels, part) => labels.map(respeller(styles[side][part], styles[1 - side][part])));
    return new LocalKeys(table, columns[side], spelt);
  });
}
