// The keys of one rank's rows, each distinct one under a small number.

import { MAX_NAMED_LEVELS } from '../../data/schema/limits.ts';
import type { TableBlock } from '../../data/table/table.ts';
import { RankwiseError } from '../../errors.ts';
import { counted, shown } from '../../wording.ts';
import type { NamedTable } from '../table/named-table.ts';

/** No label holds it. */
const SEPARATOR = '\0';

export function shownKey(key: string): string {
  return key.split(SEPARATOR).map(shown).join(', ');
}

export class LocalKeys {
  /** The keys seen so far, in order of first sight. */
  readonly keys: string[] = [];
  private readonly levels: (readonly string[])[];
  /** The number of each key: by its label's code if it is one column, or else by its text. */
  private readonly byCode: Int32Array;
  private readonly byText = new Map<string, number>();

  constructor(
    private readonly input: NamedTable,
    private readonly columns: readonly string[],
  ) {
    this.levels = columns.map((column) => input.levels(column) ?? []);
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
