// Makes raw text fit for the scanners: one kind of line end, and UTF-8.

const LINE_FEED: u8 = 10;
const RETURN: u8 = 13;

/** What Windows-1252 has at 0x80 to 0x9f; its other bytes are their own code points. */
const WINDOWS_1252 = memory.data<u16>([
  0x20ac, 0x81, 0x201a, 0x192, 0x201e, 0x2026, 0x2020, 0x2021, 0x2c6, 0x2030, 0x160, 0x2039, 0x152, 0x8d, 0x17d, 0x8f,
  0x90, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014, 0x2dc, 0x2122, 0x161, 0x203a, 0x153, 0x9d, 0x17e, 0x178,
]);

/** Writes four 32-bit numbers: the count of line feeds, and whether there is a return, a zero, a byte over 127. */
export function classifyBytes(text: usize, length: usize, findings: usize): void {
  const feed = i8x16.splat(LINE_FEED);
  const carriageReturn = i8x16.splat(RETURN);
  const end = text + length;
  let feeds = 0;
  let returns = i8x16.splat(0);
  let least = i8x16.splat(127);
  let bits = i8x16.splat(0);
  let p = text;
  for (; p + 32 <= end; p += 32) {
    const a = v128.load(p);
    const b = v128.load(p, 16);
    feeds += popcnt(i8x16.bitmask(i8x16.eq(a, feed)) | (i8x16.bitmask(i8x16.eq(b, feed)) << 16));
    returns = v128.or(returns, v128.or(i8x16.eq(a, carriageReturn), i8x16.eq(b, carriageReturn)));
    least = i8x16.min_u(least, i8x16.min_u(a, b));
    bits = v128.or(bits, v128.or(a, b));
  }
  for (; p < end; p++) {
    const last = v128.load8_splat(p);
    feeds += <i32>(load<u8>(p) === LINE_FEED);
    returns = v128.or(returns, i8x16.eq(last, carriageReturn));
    least = i8x16.min_u(least, last);
    bits = v128.or(bits, last);
  }
  store<i32>(findings, feeds);
  store<i32>(findings, <i32>v128.any_true(returns), 4);
  store<i32>(findings, <i32>!i8x16.all_true(least), 8);
  store<i32>(findings, i8x16.bitmask(bits), 12);
}

/** Turns CR LF and a lone CR into LF, in place, and gives the new length. */
export function unifyLineEnds(text: usize, length: usize): usize {
  const carriageReturn = i8x16.splat(RETURN);
  const end = text + length;
  let to = text;
  let from = text;
  while (from < end) {
    // A whole vector may be stored only once the gap is so wide that it overwrites nothing unread.
    if (from - to >= 16 && from + 16 < end) {
      const bytes = v128.load(from);
      const plain = <usize>ctz(i8x16.bitmask(i8x16.eq(bytes, carriageReturn)) | 0x10000);
      v128.store(to, bytes);
      from += plain;
      to += plain;
      if (plain === 16) continue;
    }
    const byte = load<u8>(from++);
    if (byte === RETURN && from < end && load<u8>(from) === LINE_FEED) from++;
    store<u8>(to++, byte === RETURN ? LINE_FEED : byte);
  }
  return to - text;
}

/** Copies Windows-1252 text as UTF-8, which takes up to three times the room, and gives the new length. */
export function decodeWindows1252(text: usize, length: usize, target: usize): usize {
  let to = target;
  for (let from = text; from < text + length; from++) {
    let point = <u32>load<u8>(from);
    if (point < 0x80) {
      store<u8>(to++, point);
      continue;
    }
    if (point < 0xa0) point = load<u16>(WINDOWS_1252 + 2 * (point - 0x80));
    if (point < 0x800) store<u8>(to++, 0xc0 | (point >> 6));
    else {
      store<u8>(to++, 0xe0 | (point >> 12));
      store<u8>(to++, 0x80 | ((point >> 6) & 63));
    }
    store<u8>(to++, 0x80 | (point & 63));
  }
  return to - target;
}

/** The length of the well-formed UTF-8 sequence that starts at `p` with a byte over 127, or else 0. */
function sequenceLength(p: usize): usize {
  const lead = <u32>load<u8>(p);
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const length: usize = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  for (let i: usize = 1; i < length; i++) if ((load<u8>(p + i) & 0xc0) !== 0x80) return 0;
  const second = <u32>load<u8>(p + 1);
  const isOverlong = (lead === 0xe0 && second < 0xa0) || (lead === 0xf0 && second < 0x90);
  const isNoCharacter = (lead === 0xed && second > 0x9f) || (lead === 0xf4 && second > 0x8f);
  return isOverlong || isNoCharacter ? 0 : length;
}

/** The count of bytes before the first that is not UTF-8. The text ends in a line feed. */
export function validLength(text: usize, length: usize): usize {
  let p = text;
  while (p < text + length) {
    const step: usize = load<u8>(p) < 0x80 ? 1 : sequenceLength(p);
    if (step === 0) break;
    p += step;
  }
  return p - text;
}

/** Whether a lone sequence is more likely two Windows-1252 characters, such as ß“ or É», than one of UTF-8. */
function isDoubtful(p: usize): bool {
  const lead = load<u8>(p);
  return lead > 0xc5 && lead < 0xe0 && load<u8>(p - 1) < 0x80 && load<u8>(p + 2) < 0x80;
}

/** Copies a line that is not UTF-8 as a whole: its stray bytes decoded from Windows-1252, and the rest as it is. */
function repairLine(line: usize, end: usize, target: usize): usize {
  let to = target;
  let p = line;
  while (p < end) {
    const length: usize = load<u8>(p) < 0x80 ? 1 : sequenceLength(p);
    if (length === 0 || (length === 2 && p > line && isDoubtful(p))) to += decodeWindows1252(p++, 1, to);
    else for (const last = p + length; p < last; p++) store<u8>(to++, load<u8>(p));
  }
  return to - target;
}

/** Copies whole lines, repairing those that are not UTF-8, and gives the new length. */
export function repairLines(text: usize, length: usize, target: usize): usize {
  const feed = i8x16.splat(LINE_FEED);
  let to = target;
  let line = text;
  while (line < text + length) {
    let end = line;
    while (!v128.any_true(i8x16.eq(v128.load(end), feed))) end += 16;
    const bytes = end + ctz(i8x16.bitmask(i8x16.eq(v128.load(end), feed))) + 1 - line;
    if (validLength(line, bytes) === bytes) {
      memory.copy(to, line, bytes);
      to += bytes;
    } else to += repairLine(line, line + bytes, to);
    line += bytes;
  }
  return to - target;
}
