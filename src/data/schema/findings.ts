// What a rank notices as it reads. It counts lines from the start of its own share of each file, so a finding
// gets its true line only once the ranks have compared their counts.
import { type LabelStyle, mergeStyles } from './label-style.ts';

export interface Finding {
  /** The file's index among those read. */
  file: number;
  /** The lines or rows before it in this rank's share of the file. */
  line: number;
  text: string;
}

/** How often something happened, and where it first did. */
export interface Tally {
  count: number;
  first?: Finding;
}

export interface Findings {
  /** By column, for those of numbers that have any: the cells that hold something else. */
  strays: Map<number, Tally>;
  shortRows: Tally;
  /** Cells such as `1,234` in a file that had shown no decimal mark. */
  unclearNumbers: Tally;
  /** Files that had shown no decimal mark, and then had a decimal comma. */
  commaFiles: Set<number>;
  /** Files in which a backslash was found to escape a quote. */
  backslashFiles: Set<number>;
  /** The lenient columns that have more labels than they may. */
  overflows: Set<number>;
  /** The last line that is not blank in each share of delimited text. */
  lastLines: Finding[];
  /** The keys of JSON objects that the first lines of their file did not have. */
  lateKeys: Map<number, Set<string>>;
  /** How each file spells each column's labels, by file × columns + column. */
  labelStyles: Map<number, LabelStyle>;
}

export function noFindings(): Findings {
  return {
    strays: new Map(),
    shortRows: { count: 0 },
    unclearNumbers: { count: 0 },
    commaFiles: new Set(),
    backslashFiles: new Set(),
    overflows: new Set(),
    lastLines: [],
    lateKeys: new Map(),
    labelStyles: new Map(),
  };
}

function sumOf(tallies: readonly Tally[]): Tally {
  return {
    count: tallies.reduce((sum, { count }) => sum + count, 0),
    first: tallies.find(({ first }) => first)?.first,
  };
}

/** The findings of all ranks, given in rank order, as one. */
export function mergeFindings(all: readonly Findings[]): Findings {
  const lateKeys = new Map<number, Set<string>>();
  for (const [file, keys] of all.flatMap((findings) => [...findings.lateKeys])) {
    lateKeys.set(file, new Set([...(lateKeys.get(file) ?? []), ...keys]));
  }
  const strays = new Map<number, Tally>();
  for (const [column, tally] of all.flatMap((findings) => [...findings.strays])) {
    strays.set(column, sumOf([strays.get(column) ?? { count: 0 }, tally]));
  }
  const labelStyles = new Map<number, LabelStyle>();
  for (const [key, style] of all.flatMap((findings) => [...findings.labelStyles])) {
    labelStyles.set(key, mergeStyles(labelStyles.get(key) ?? 0, style));
  }
  return {
    strays,
    shortRows: sumOf(all.map(({ shortRows }) => shortRows)),
    unclearNumbers: sumOf(all.map(({ unclearNumbers }) => unclearNumbers)),
    commaFiles: new Set(all.flatMap(({ commaFiles }) => [...commaFiles])),
    lastLines: [...new Map(all.flatMap(({ lastLines }) => lastLines).map((last) => [last.file, last])).values()],
    lateKeys,
    labelStyles,
    overflows: new Set(all.flatMap(({ overflows }) => [...overflows])),
    backslashFiles: new Set(all.flatMap(({ backslashFiles }) => [...backslashFiles])),
  };
}
