// Spark and R's write.table put a backslash before a quote within quoted text, where RFC 4180 puts another quote. A
// backslash may also end a quoted cell, as in "C:\data\", so a file is taken to escape with backslashes only if a line
// is better formed that way. Its \" is then changed to "", which is as long, before the rows are split.

const [BACKSLASH, QUOTE, LINE_FEED] = Buffer.from('\\"\n');
const ESCAPED_QUOTE = Buffer.from('\\"');
const BESIDE_QUOTES = new Set(Buffer.from(',;|\t \n'));
const [MALFORMED, LEFT_OPEN, WELL_FORMED] = [0, 1, 2];

/** In a well-formed line, quotes open and close whole cells. */
function formOf(line: Uint8Array, hasEscapes: boolean, delimiter: number | undefined): number {
  const isBoundary = (at: number): boolean =>
    at < 0 || at >= line.length || line[at] === delimiter || BESIDE_QUOTES.has(line[at]);
  let isQuoted = false;
  for (let at = 0; at < line.length; at++) {
    if (isQuoted && (hasEscapes ? line[at] === BACKSLASH : line[at] === QUOTE && line[at + 1] === QUOTE)) at++;
    else if (line[at] === QUOTE) {
      if (!isBoundary(isQuoted ? at + 1 : at - 1)) return MALFORMED;
      isQuoted = !isQuoted;
    }
  }
  return isQuoted ? LEFT_OPEN : WELL_FORMED;
}

function searchable({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

/** Whether some of these whole lines show that backslashes escape. */
export function showsEscapes(lines: Uint8Array, delimiter?: string): boolean {
  const text = searchable(lines);
  for (let at = text.indexOf(ESCAPED_QUOTE); at >= 0; ) {
    const end = text.indexOf(LINE_FEED, at);
    const line = text.subarray(text.lastIndexOf(LINE_FEED, at) + 1, end);
    if (formOf(line, true, delimiter?.charCodeAt(0)) > formOf(line, false, delimiter?.charCodeAt(0))) return true;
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
