// Spark and R's write.table put a backslash before a quote within quoted text, where RFC 4180 puts another quote. A
// backslash may also end a quoted cell, as in "C:\data\", so a file is taken to escape with backslashes only if a line
// is better formed that way. Its \" is then changed to "", which is as long, before the rows are split.
import { searchable } from '../../files/chunk.ts';

const [BACKSLASH, QUOTE, LINE_FEED, SPACE] = Buffer.from('\\"\n ');
const ESCAPED_QUOTE = Buffer.from('\\"');
const [MALFORMED, LEFT_OPEN, WELL_FORMED] = [0, 1, 2];

/** In a well-formed line, quotes open and close whole cells. */
function formOf(line: Uint8Array, hasEscapes: boolean, delimiters: Buffer): number {
  const isBoundary = (from: number, step: number): boolean => {
    let at = from + step;
    while (line[at] === SPACE && !delimiters.includes(SPACE)) at += step;
    return at < 0 || at >= line.length || delimiters.includes(line[at]);
  };
  let isQuoted = false;
  for (let at = 0; at < line.length; at++) {
    if (isQuoted && (hasEscapes ? line[at] === BACKSLASH : line[at] === QUOTE && line[at + 1] === QUOTE)) at++;
    else if (line[at] === QUOTE) {
      if (!isBoundary(at, isQuoted ? 1 : -1)) return MALFORMED;
      isQuoted = !isQuoted;
    }
  }
  return isQuoted ? LEFT_OPEN : WELL_FORMED;
}

/** Whether some of these whole lines show that backslashes escape. */
export function showsEscapes(lines: Uint8Array, delimiter = ',;|\t '): boolean {
  const delimiters = Buffer.from(delimiter === ' ' ? ' \t' : delimiter);
  const text = searchable(lines);
  for (let at = text.indexOf(ESCAPED_QUOTE); at >= 0; ) {
    const end = text.indexOf(LINE_FEED, at);
    const line = text.subarray(text.lastIndexOf(LINE_FEED, at) + 1, end);
    if (formOf(line, true, delimiters) > formOf(line, false, delimiters)) return true;
    at = text.indexOf(ESCAPED_QUOTE, end);
  }
  return false;
}

/** In place. Doing it again changes nothing more. */
export function doubleEscapedQuotes(lines: Uint8Array): void {
  const text = searchable(lines);
  for (let at = text.indexOf(ESCAPED_QUOTE); at >= 0; at = text.indexOf(ESCAPED_QUOTE, at + 2)) {
    let first = at;
    while (text[first - 1] === BACKSLASH) first--;
    if ((at - first) % 2 === 0) text[at] = QUOTE;
  }
}

/** A cell of such a file, in whose quotes a backslash is doubled. */
export function withSingleBackslashes(cell: string): string {
  return cell.trimStart().startsWith('"') ? cell.replaceAll('\\\\', '\\') : cell;
}
