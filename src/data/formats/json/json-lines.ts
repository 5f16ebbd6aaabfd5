// JSON Lines: an object a row, whose keys are the columns. Objects within it give columns such as `address.city`.
// A JSON array of objects, or objects spread over lines, cannot be cut at line ends, so one rank reads it all.

import { option } from '../../../option-names.ts';
import { counted, shown } from '../../../wording.ts';
import { type Chunk, LineFault } from '../../files/chunk.ts';
import { fromStart, readHead } from '../../files/head.ts';
import { LineReader } from '../../files/line-reader.ts';
import { bytesBefore } from '../../files/share.ts';
import type { Source } from '../../files/source.ts';
import type { RangeResult, RangeTask } from '../../rows/range-task.ts';
import { cellOf, evidenceOfValue } from '../../rows/typed-cells.ts';
import { MissingCells } from '../../schema/cell-text.ts';
import { type FileLayout, newLayout } from '../../schema/file-layout.ts';
import { MAX_COLUMNS, MAX_NESTING } from '../../schema/limits.ts';
import type { TableFormat } from '../../schema/options.ts';

interface JsonLayout extends FileLayout {
  /** Whether the objects are not one to a line. */
  spread: boolean;
}

type TakeRow = (text: string, line: number) => void;
type Visit = (name: string, value: unknown) => void;

/** Strings, and then what Python writes for a float that is not finite, and whole numbers too long for a double. */
const TO_QUOTE = /"[^"\\]*(?:\\.[^"\\]*)*"|(NaN|-?Infinity|(?<![\d.eE+-])-?\d{16,}(?![\d.eE]))/g;
const LONG_INTEGER = /:\s*-?\d{16}/;
const MAX_REPAIRED_LENGTH = 1024 * 1024;
const [QUOTE, BACKSLASH, OPEN, CLOSE, OPEN_LIST, CLOSE_LIST, NEWLINE] = Buffer.from('"\\{}[]\n');
const BETWEEN_OBJECTS = new Set(Buffer.from(' \t\n,[]'));

function parseRow(text: string, line: number): object {
  let row: unknown;
  try {
    const needsQuotes = LONG_INTEGER.test(text) || text.includes('NaN') || text.includes('Infinity');
    const quoted = (match: string, bare?: string): string => (bare === 'NaN' ? 'null' : bare ? `"${bare}"` : match);
    row = JSON.parse(needsQuotes && text.length < MAX_REPAIRED_LENGTH ? text.replace(TO_QUOTE, quoted) : text);
  } catch {
    const otherwise = /[^\t -~]/.test(text) ? `, or name its ${option('encoding')} if that is not UTF-8` : '';
    throw new LineFault(line, `${shown(text.trim())} is not valid JSON; correct or remove it${otherwise}`);
  }
  if (typeof row === 'object' && row !== null && !Array.isArray(row)) return row;
  throw new LineFault(line, `${shown(text.trim())} is not a JSON object; write each row as {"column": value, ...}`);
}

function checkNesting(value: unknown, line: number, depth: number): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > MAX_NESTING) throw new LineFault(line, `values nest over ${MAX_NESTING} deep; flatten them`, 'limit');
  for (const inner of Object.values(value)) checkNesting(inner, line, depth + 1);
}

function visitCells(row: object, line: number, visit: Visit, prefix = ''): void {
  for (const key in row) {
    const value = (row as Record<string, unknown>)[key];
    const isNested = typeof value === 'object' && value !== null;
    if (isNested && prefix === '') checkNesting(value, line, 1);
    if (isNested && !Array.isArray(value)) visitCells(value, line, visit, `${prefix}${key}.`);
    else visit(prefix === '' ? key : prefix + key, value);
  }
}

/** Whether a line is neither blank, nor a comment, nor a code fence. */
function isJsonRow(line: string): boolean {
  return !/^\s*($|#|\/\/|```)/.test(line);
}

function takeLines(chunk: Chunk, take: TakeRow): number {
  for (const [index, text] of chunk.text().split('\n').entries())
    if (isJsonRow(text)) take(text, chunk.firstLine + index);
  return 0;
}

/** Takes the outermost objects, and gives the length of an unfinished last one. */
function takeObjects(chunk: Chunk, take: TakeRow, lists: { open: number }): number {
  const { bytes } = chunk;
  let [depth, start, startLine, line] = [0, 0, 0, chunk.firstLine];
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === NEWLINE) line++;
    if (depth === 0) {
      if (byte === OPEN_LIST) lists.open++;
      if (byte === CLOSE_LIST) lists.open--;
      if (BETWEEN_OBJECTS.has(byte)) continue;
      if (byte !== OPEN)
        throw new LineFault(line, `${shown(chunk.text(at, at + 64))} is not a JSON object; correct or remove it`);
      [start, startLine] = [at, line];
    }
    if (byte === OPEN) depth++;
    else if (byte === CLOSE && --depth === 0) take(chunk.text(start, at + 1), startLine);
    else if (byte === QUOTE) {
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
    }
  }
  return depth === 0 ? 0 : bytes.length - start;
}

/** Takes the reader's rows while `goOn` says so after each chunk, and tells whether it reached the end. */
async function takeRows(reader: LineReader, spread: boolean, take: TakeRow, goOn: () => boolean): Promise<boolean> {
  const lists = { open: 0 };
  let unfinished = 0;
  for (let chunk = await reader.next(); chunk; chunk = await reader.next(unfinished)) {
    unfinished = spread ? takeObjects(chunk, take, lists) : takeLines(chunk, take);
    if (!goOn()) return false;
  }
  if (unfinished > 0 || lists.open > 0) {
    throw new LineFault(reader.lines - 1, 'the file ends within a JSON object or array; copy it again');
  }
  return true;
}

function tooManyKeys(line: number): LineFault {
  return new LineFault(
    line,
    `the objects have over ${counted(MAX_COLUMNS, 'different key')}, which is the limit`,
    'limit',
  );
}

export async function layoutOf(source: Source, given: TableFormat): Promise<JsonLayout> {
  const firstLine = (await readHead(source, (lines) => lines.some(isJsonRow))).lines.find(isJsonRow) ?? '';
  const spread = !/^\s*\{/.test(firstLine) || !firstLine.trimEnd().endsWith('}') || /\}\s*\{\s*"/.test(firstLine);
  const missing = new MissingCells(given);
  const typeEvidence = new Map<string, number>();
  const note: Visit = (name, value) =>
    typeEvidence.set(name, (typeEvidence.get(name) ?? 0) + evidenceOfValue(value, missing));
  const take: TakeRow = (text, line) => {
    visitCells(parseRow(text, line), line, note);
    if (typeEvidence.size > MAX_COLUMNS) throw tooManyKeys(line);
  };
  const complete = await fromStart(source, 0, (reader) =>
    takeRows(reader, spread, take, () => typeEvidence.size === 0 || reader.position >= source.length),
  );
  const layout = newLayout(source.path, 'line', [...typeEvidence.keys()], [...typeEvidence.values()]);
  return { ...layout, omitsMissing: true, isPartial: !complete, spread };
}

export async function read(task: RangeTask<JsonLayout>): Promise<RangeResult> {
  const { range, layout, picks, collector } = task;
  const holdsStart = range.start <= range.source.textStart && range.start < range.end;
  if (layout.spread && !holdsStart) return { lines: 0, overrun: 0 };

  const columnsOf = new Map(layout.names.map((name): [string, number[]] => [name, []]));
  for (const [column, pick] of picks.entries()) if (pick >= 0) columnsOf.get(layout.names[pick])?.push(column);
  const absent = collector.columns.map(({ kind }) => (kind === 'number' ? Number.NaN : 0));
  const lateKeys = new Set<string>();
  collector.findings.lateKeys.set(range.file, lateKeys);

  const take: TakeRow = (text, line) => {
    const row = parseRow(text, line);
    const { cells, filled } = collector;
    for (let column = 0; column < cells.length; column++) cells[column][filled] = absent[column];
    visitCells(row, line, (name, value) => {
      const columns = columnsOf.get(name);
      if (columns === undefined) lateKeys.add(name);
      else for (const column of columns) cells[column][filled] = cellOf(collector, column, value, line);
    });
    if (columnsOf.size + lateKeys.size > MAX_COLUMNS) throw tooManyKeys(line);
    collector.advance(1, line);
  };
  const reader = new LineReader(layout.spread ? { ...range, end: Number.POSITIVE_INFINITY } : range);
  try {
    await takeRows(reader, layout.spread, take, () => {
      task.onProgress(bytesBefore(range, reader.position));
      return true;
    });
    return { lines: reader.lines, overrun: 0 };
  } finally {
    reader.close();
  }
}
