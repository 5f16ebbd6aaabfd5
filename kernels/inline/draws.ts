// The draws of src/linalg/random.ts, for seeds and positions below 2³².

export function mix(word: u32): u32 {
  let x = (word ^ (word >> 16)) * 0x21f0aaad;
  x = (x ^ (x >> 15)) * 0x735a2d97;
  return x ^ (x >> 15);
}

export function uniformAt(seed: u32, position: u32): f64 {
  return (<f64>mix(mix(mix(seed + 0x9e3779b9)) + mix(position ^ 0x632be5ab)) + 0.5) / 4294967296;
}
