// Scans .tns text: on each line an index for every mode and then a value, with blanks between them.
import { parsedNumber, parsedUnsigned, parseNumber, parseUnsigned } from './inline/number';

const LINE_FEED = 10;
const HASH = 35;
const PERCENT = 37;

let faultyLine: usize = 0;
let missing: i32 = 0;

function isBlank(p: usize): bool {
  return load<u8>(p) === 32 || load<u8>(p) === 9;
}

function skipBlanks(p: usize): usize {
  while (isBlank(p)) p++;
  return p;
}

/** Whether only a comment, if anything, is left of the line. */
function isOver(p: usize): bool {
  const byte = load<u8>(p);
  return byte === LINE_FEED || byte === HASH;
}

/** Where NA or NaN ends, in either case, or else `p`. */
function skipMissing(p: usize): usize {
  if ((load<u16>(p) | 0x2020) !== 0x616e) return p;
  return p + ((load<u8>(p, 2) | 0x20) === 0x6e ? 3 : 2);
}

function nextLine(p: usize): usize {
  while (load<u8>(p) !== LINE_FEED) p++;
  return p + 1;
}

/**
 * Reads whole lines into `values` and `indices`, where each mode's are `stride` bytes after the last's, and widens
 * each mode's pair of least and greatest index in `extremes`. It stops at a line that breaks the form or the
 * limits, and returns the number of entries before it.
 */
export function scan(
  text: usize,
  end: usize,
  modes: usize,
  indices: usize,
  stride: usize,
  values: usize,
  extremes: usize,
  maxIndex: u32,
  minValue: f64,
  maxValue: f64,
): i32 {
  let count: usize = 0;
  missing = 0;
  for (let line = text; line < end; ) {
    faultyLine = line;
    let p = skipBlanks(line);
    if (isOver(p) || load<u8>(p) === PERCENT) {
      line = nextLine(p);
      continue;
    }
    for (let mode: usize = 0; mode < modes; mode++) {
      let after = inline.always(parseUnsigned(p));
      let index = parsedUnsigned;
      if (!isBlank(after)) {
        // NumPy and MATLAB save indices as 3.000000e+00.
        after = parseNumber(p);
        if (!isBlank(after) || parsedNumber < 0 || parsedNumber !== floor(parsedNumber)) return <i32>count;
        index = <u64>min(parsedNumber, 1e18);
      }
      if (index > <u64>maxIndex) return <i32>count;
      store<u32>(indices + mode * stride + count * 4, <u32>index);
      const pair = extremes + mode * 8;
      if (<u32>index < load<u32>(pair)) store<u32>(pair, <u32>index);
      if (<u32>index > load<u32>(pair, 4)) store<u32>(pair, <u32>index, 4);
      p = skipBlanks(after + 1);
    }
    let after = inline.always(parseNumber(p));
    let value = parsedNumber;
    if (after === p) {
      after = skipMissing(p);
      value = f64.NaN;
      missing++;
    }
    const rest = skipBlanks(after);
    if (after === p || !isOver(rest) || value < minValue || value > maxValue) return <i32>count;
    store<f64>(values + count * 8, value);
    count++;
    line = nextLine(rest);
  }
  faultyLine = 0;
  return <i32>count;
}

export function subtract(indices: usize, count: usize, first: i32): void {
  for (let at = indices; at < indices + count * 4; at += 4) store<i32>(at, load<i32>(at) - first);
}

/** Those of the last scan. */
export function missingValues(): i32 {
  return missing;
}

/** Where the line starts at which the last scan stopped, or 0 if it read them all. */
export function stoppedAt(): usize {
  return faultyLine;
}
