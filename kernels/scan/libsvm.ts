// Scans LIBSVM lines, `label [qid:n] index:value ... [# comment]`, into compressed rows.
// src/data/formats/libsvm/scanner.ts holds the same fault codes, and the layout of the report.
import { parsedNumber, parsedUnsigned, parseNumber, parseUnsigned } from './inline/number';
import { parseShortEntry, shortIndex, shortValue } from './inline/short-entry';

const TAB = 9;
const LINE_FEED = 10;
const SPACE = 32;
const HASH = 35;
const COLON = 58;
/** `qid:` */
const QUERY = 0x3a646971;

const BAD_LABEL = 1;
const BAD_ENTRY = 2;
const INDEX_TOO_LARGE = 3;
const REPEATED_INDEX = 4;

const SPACES = memory.data<u32>([0x20202020, 0x20202020, 0x20202020, 0x20202020], 16);

let report: usize = 0;

function isBlank(byte: u32): bool {
  return byte === SPACE || byte === TAB;
}

function endsWord(byte: u32): bool {
  return byte === SPACE || byte === LINE_FEED || byte === TAB || byte === HASH;
}

function skipBlanks(p: usize): usize {
  while (isBlank(load<u8>(p))) p++;
  return p;
}

/** The bytes up to the next space, or 32 or more if there is none within 32. */
function bytesToSpace(p: usize): usize {
  const spaces = v128.load(SPACES);
  const near = i8x16.bitmask(i8x16.eq(v128.load(p), spaces));
  return <usize>ctz(near | (i8x16.bitmask(i8x16.eq(v128.load(p, 16), spaces)) << 16));
}

/** The colons in the text, and perhaps some of the next 31 bytes: at least as many as it has entries. */
export function countColons(p: usize, end: usize): usize {
  const colons = i8x16.splat(<i8>COLON);
  let count: usize = 0;
  for (; p < end; p += 32) {
    const near = i8x16.bitmask(i8x16.eq(v128.load(p), colons));
    count += popcnt(near | (i8x16.bitmask(i8x16.eq(v128.load(p, 16), colons)) << 16));
  }
  return count;
}

function fail(fault: i32, p: usize): i32 {
  store<u32>(report, <u32>p, 16);
  return fault;
}

/** Shell sort of a row's entries by index. Returns the place of an index that repeats, or −1. */
function sortEntries(indices: usize, values: usize, count: i32): i32 {
  for (let gap = count; gap > 1; ) {
    gap = gap < 5 ? 1 : <i32>((<i64>gap * 5 - 1) / 11);
    for (let next = gap; next < count; next++) {
      const index = load<i32>(indices + 4 * next);
      const value = load<f64>(values + 8 * next);
      let at = next;
      for (; at >= gap && load<i32>(indices + 4 * (at - gap)) > index; at -= gap) {
        store<i32>(indices + 4 * at, load<i32>(indices + 4 * (at - gap)));
        store<f64>(values + 8 * at, load<f64>(values + 8 * (at - gap)));
      }
      store<i32>(indices + 4 * at, index);
      store<f64>(values + 8 * at, value);
    }
  }
  for (let at = 1; at < count; at++) if (load<i32>(indices + 4 * at) === load<i32>(indices + 4 * at - 4)) return at;
  return -1;
}

let afterShortEntries: usize = 0;

/** Stores short entries for as long as their indices ascend from `lowest` to `highest`. Returns how many. */
function takeShortEntries(p: usize, indices: usize, values: usize, lowest: i32, highest: i32, base: i32): usize {
  let taken: usize = 0;
  for (; ; taken++) {
    const next = inline.always(parseShortEntry(p));
    const index = <i32>shortIndex;
    if (next === p || index < lowest || index > highest) break;
    store<i32>(indices + (taken << 2), index - base);
    store<f64>(values + (taken << 3), shortValue);
    lowest = index + 1;
    p = next;
  }
  afterShortEntries = p;
  return taken;
}

/**
 * Stores each index less `base`. Indices outside `lowest` to `highest` are left out if `drops`, and are otherwise
 * faults. Unless it `needsLabels`, a label may be absent or be anything, and is then NaN. Returns 0 or a fault.
 */
export function scan(
  p: usize,
  end: usize,
  starts: usize,
  indices: usize,
  values: usize,
  labels: usize,
  base: i32,
  lowest: i32,
  highest: i32,
  drops: bool,
  needsLabels: bool,
  out: usize,
): i32 {
  report = out;
  const span = <u64>(<i64>highest - lowest + 1);
  let rows: usize = 0;
  let entries: usize = 0;
  let least = i32.MAX_VALUE;
  let most = -1;
  let droppedZeros = 0;
  for (; p < end; p++) {
    p = skipBlanks(p);
    const line = p;
    if (!endsWord(load<u8>(p))) {
      let after = parseNumber(p);
      let label = parsedNumber;
      if (after === p || !endsWord(load<u8>(after)) || !isFinite(label)) {
        if (needsLabels) return fail(BAD_LABEL, p);
        label = NaN;
        for (after = p; !endsWord(load<u8>(after)) && load<u8>(after) !== COLON; ) after++;
        if (load<u8>(after) === COLON) after = p;
      }
      p = skipBlanks(after);
      if (load<u32>(p) === QUERY) while (!endsWord(load<u8>(p))) p++;

      const first = entries;
      let previous = -1;
      let isSorted = true;
      while (true) {
        const taken = takeShortEntries(
          p,
          indices + (entries << 2),
          values + (entries << 3),
          max(previous + 1, lowest),
          highest,
          base,
        );
        if (taken > 0) {
          p = afterShortEntries;
          entries += taken;
          previous = load<i32>(indices + (entries << 2) - 4) + base;
        }
        const space = p + inline.always(bytesToSpace(p));
        const colon = inline.always(parseUnsigned(p));
        if (colon === p) {
          if (isBlank(load<u8>(p))) {
            p++;
            continue;
          }
          if (endsWord(load<u8>(p))) break;
          return fail(BAD_ENTRY, p);
        }
        const index = parsedUnsigned;
        if (load<u8>(colon) !== COLON) return fail(BAD_ENTRY, p);
        const next = inline.always(parseNumber(colon + 1));
        const value = parsedNumber;
        const following = <u32>load<u8>(next);
        if (next === colon + 1 || !inline.always(endsWord(following)) || !isFinite(value)) return fail(BAD_ENTRY, p);
        if (index - <u64>lowest < span) {
          if (<i32>index <= previous) isSorted = false;
          previous = <i32>index;
          store<i32>(indices + (entries << 2), previous - base);
          store<f64>(values + (entries << 3), value);
          entries++;
        } else if (!drops) return fail(INDEX_TOO_LARGE, p);
        else if (index === 0) droppedZeros++;
        // Both ways give the same place. The first is known early, so the processor starts on the next entry at once.
        if (next === space && following === SPACE) {
          p = space + 1;
          continue;
        }
        p = next;
      }

      const row = indices + (first << 2);
      const repeat = isSorted ? -1 : sortEntries(row, values + (first << 3), <i32>(entries - first));
      if (repeat >= 0) {
        store<i32>(out, load<i32>(row + 4 * repeat) + base, 20);
        return fail(REPEATED_INDEX, line);
      }
      if (entries > first) {
        least = min(least, load<i32>(row) + base);
        most = max(most, load<i32>(indices + (entries << 2) - 4) + base);
      }
      store<f64>(labels + (rows << 3), label);
      store<i32>(starts + (++rows << 2), <i32>entries);
    }
    while (load<u8>(p) !== LINE_FEED) p++;
  }
  store<i32>(out, <i32>rows);
  store<i32>(out, least, 4);
  store<i32>(out, most, 8);
  store<i32>(out, droppedZeros, 12);
  return 0;
}
