// XXH64 with the seed 0, which is Zstandard's checksum. Its state is four words.

const PRIME_1: u64 = 0x9e3779b185ebca87;
const PRIME_2: u64 = 0xc2b2ae3d27d4eb4f;
const PRIME_3: u64 = 0x165667b19e3779f9;
const PRIME_4: u64 = 0x85ebca77c2b2ae63;
const PRIME_5: u64 = 0x27d4eb2f165667c5;

function round(lane: u64, word: u64): u64 {
  return rotl(lane + word * PRIME_2, 31) * PRIME_1;
}

export function startHash(state: usize): void {
  store<u64>(state, PRIME_1 + PRIME_2);
  store<u64>(state, PRIME_2, 8);
  store<u64>(state, 0, 16);
  store<u64>(state, 0 - PRIME_1, 24);
}

/** `length` is a multiple of 32. */
export function addToHash(state: usize, from: usize, length: usize): void {
  let a = load<u64>(state);
  let b = load<u64>(state, 8);
  let c = load<u64>(state, 16);
  let d = load<u64>(state, 24);
  for (const end = from + length; from < end; from += 32) {
    a = inline.always(round(a, load<u64>(from)));
    b = inline.always(round(b, load<u64>(from, 8)));
    c = inline.always(round(c, load<u64>(from, 16)));
    d = inline.always(round(d, load<u64>(from, 24)));
  }
  store<u64>(state, a);
  store<u64>(state, b, 8);
  store<u64>(state, c, 16);
  store<u64>(state, d, 24);
}

/** The low half of the hash of `total` bytes, of which those past the last multiple of 32 are at `from`. */
export function finishHash(state: usize, from: usize, total: f64): u32 {
  let hash = PRIME_5;
  if (total >= 32) {
    hash =
      rotl(load<u64>(state), 1) +
      rotl(load<u64>(state, 8), 7) +
      rotl(load<u64>(state, 16), 12) +
      rotl(load<u64>(state, 24), 18);
    for (let lane = 0; lane < 4; lane++) hash = (hash ^ round(0, load<u64>(state + 8 * lane))) * PRIME_1 + PRIME_4;
  }
  hash += u64(total);
  const end = from + usize(u64(total) & 31);
  for (; from + 8 <= end; from += 8) hash = rotl(hash ^ round(0, load<u64>(from)), 27) * PRIME_1 + PRIME_4;
  for (; from + 4 <= end; from += 4) hash = rotl(hash ^ (u64(load<u32>(from)) * PRIME_1), 23) * PRIME_2 + PRIME_3;
  for (; from < end; from++) hash = rotl(hash ^ (u64(load<u8>(from)) * PRIME_5), 11) * PRIME_1;
  hash = (hash ^ (hash >> 33)) * PRIME_2;
  hash = (hash ^ (hash >> 29)) * PRIME_3;
  return u32(hash ^ (hash >> 32));
}
