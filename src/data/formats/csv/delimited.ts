// Reads one rank's range of CSV, TSV or the like: each chunk is split into cells, and then read column by column.

import { option } from '../../../option-names.ts';
import { counted, shown } from '../../../wording.ts';
import { type Chunk, LINE_FEED, type LineFault, searchable } from '../../files/chunk.ts';
import { CHUNK_BYTES, LineReader } from '../../files/line-reader.ts';
import { bytesBefore } from '../../files/share.ts';
import type { RangeResult, RangeTask } from '../../rows/range-task.ts';
import type { Finding } from '../../schema/findings.ts';
import { doubleEscapedQuotes, showsEscapes } from './backslashes.ts';
import { ColumnReaders } from './column-readers.ts';
import type { DelimitedLayout } from './delimited-layout.ts';
import { RowSplitter, type SplitRows, windowOf } from './row-splitter.ts';

export { layoutOf, revise } from './delimited-layout.ts';

/** A row of totals is short, so a longer last line is not kept. */
const MAX_LAST_LINE_BYTES = 64 * 1024;
const BLANK_BYTES = new Set(Buffer.from(' \t\n",;|'));

class DelimitedScanner {
  /** The lines that whole rows have taken, from the start of the range. */
  line: number;
  lastLine: Finding | undefined;
  /** The error, should the file end before the quote closes that the last chunk left open. */
  openQuote: LineFault | undefined;

  private readonly splitter: RowSplitter;
  private readonly readers: ColumnReaders;

  constructor(private readonly task: RangeTask<DelimitedLayout>) {
    const { layout, picks, collector } = task;
    this.line = task.skipLines;
    this.splitter = new RowSplitter(layout);
    this.readers = new ColumnReaders(collector, layout, picks, this.splitter.maxRows);
  }

  /** Takes the chunk's rows, and gives the length of an unfinished last one. */
  scan(chunk: Chunk): number {
    this.undoEscapes(chunk.bytes);
    const end = chunk.beyond ? chunk.bytes.length : this.endOfData(chunk);
    this.line = chunk.firstLine;
    for (let at = 0, cut = false; at < end; ) {
      const split = this.splitter.split(chunk.bytes.subarray(at, end), { firstOnly: chunk.beyond, cut });
      this.store(split);
      const fault = at + split.fault;
      at += split.bytes;
      if (split.stop === 'finished' && chunk.beyond) break;
      if (split.stop === 'finished') continue;
      if (split.stop !== 'open quote') throw this.faultAt(chunk, fault, split.stop);
      cut = chunk.unterminated && chunk.bytes.indexOf(LINE_FEED, fault) === end - 1;
      if (cut) continue;
      this.openQuote = this.faultAt(chunk, fault, split.stop);
      return chunk.bytes.length - at;
    }
    return 0;
  }

  release(): void {
    this.readers.release();
    this.splitter.release();
  }

  private undoEscapes(text: Uint8Array): void {
    const { layout, collector, range } = this.task;
    const { backslashFiles } = collector.findings;
    if (collector.format.legacyTypes) return;
    if (!layout.hasEscapes && !backslashFiles.has(range.file) && showsEscapes(text, layout.delimiter))
      backslashFiles.add(range.file);
    if (layout.hasEscapes || backslashFiles.has(range.file)) doubleEscapedQuotes(text);
  }

  /** Notes the chunk's last line, and gives where it starts if it is known to hold totals. */
  private endOfData(chunk: Chunk): number {
    const { bytes } = chunk;
    let line = chunk.firstLine + chunk.lines;
    let last = bytes.length - 1;
    for (; last >= 0 && BLANK_BYTES.has(bytes[last]); last--) if (bytes[last] === LINE_FEED) line--;
    if (last < 0) return bytes.length;
    const start = searchable(bytes).lastIndexOf(LINE_FEED, last) + 1;
    const short = last - start < MAX_LAST_LINE_BYTES ? chunk.lineAt(last) : '';
    // A line that starts as the one above it does is one of a run, and no summary.
    const text = start > 0 && short !== '' && chunk.lineAt(start - 1).startsWith(short.slice(0, 4)) ? '' : short;
    this.lastLine = { file: this.task.range.file, line, text };
    return text === this.task.layout.totalsLine ? start : bytes.length;
  }

  private store(split: SplitRows): void {
    const { collector } = this.task;
    if (split.shortRows > 0) {
      collector.note(collector.findings.shortRows, this.line + split.linesBeforeShort, '', split.shortRows);
    }
    for (let done = 0; done < split.rows; ) {
      const rows = Math.min(split.rows - done, collector.room());
      const linesBefore = split.linesBefore?.subarray(done);
      const line = linesBefore ? this.line : this.line + done;
      const lineOf = (row: number): number => line + (linesBefore?.[row] ?? row);
      this.readers.read({ bounds: split.bounds + done * split.stride, stride: split.stride, rows }, lineOf);
      collector.advance(rows, line, linesBefore);
      done += rows;
    }
    this.line += split.lines;
  }

  private faultAt(chunk: Chunk, offset: number, stop: SplitRows['stop']): LineFault {
    const { named, delimiter } = this.task.layout;
    const rest = shown(chunk.text(offset, Math.min(chunk.bytes.indexOf(LINE_FEED, offset), offset + 256)));
    if (stop === 'long row') {
      const excess = `the row goes on with ${rest} after the table's ${counted(named, 'column')}`;
      const wayOut = `put quotes around a cell that holds ${shown(delimiter)}, or set ${option('delimiter')} or ${option('skip')}`;
      return chunk.faultAt(offset, `${excess}; ${wayOut}`);
    }
    const trouble = stop === 'open quote' ? 'is never closed' : 'runs over later lines and ends within a cell';
    return chunk.faultAt(
      offset,
      `the quote that opens ${rest} ${trouble}; close it, or write "" for a quote in quoted text`,
    );
  }
}

export async function read(task: RangeTask<DelimitedLayout>): Promise<RangeResult> {
  const { range, skipLines, collector } = task;
  const reader = new LineReader(range, { skipLines, chunkBytes: Math.max(CHUNK_BYTES, windowOf(task.layout)) });
  const scanner = new DelimitedScanner(task);
  try {
    let unfinished = 0;
    for (let chunk = await reader.next(); chunk; chunk = await reader.next(unfinished)) {
      unfinished = scanner.scan(chunk);
      task.onProgress(bytesBefore(range, reader.position));
    }
    if (unfinished > 0) throw scanner.openQuote;
    if (scanner.lastLine) collector.findings.lastLines.push(scanner.lastLine);
    return { lines: reader.lines, overrun: Math.max(0, scanner.line - reader.lines) };
  } finally {
    scanner.release();
    reader.close();
  }
}
