/** Element `index` of a vector of doubles. */
export function at(vector: usize, index: usize): f64 {
  return load<f64>(vector + (index << 3));
}

export function put(vector: usize, index: usize, value: f64): void {
  store<f64>(vector + (index << 3), value);
}

/** Element `index` of a list of 32-bit addresses or positions. */
export function listed(list: usize, index: usize): usize {
  return <usize>load<u32>(list + (index << 2));
}

/** sum + a·b. */
function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

// Exported apart, or the compiler warns that a host cannot pass it vectors.
export { addProduct };

/** The codes of `TRANSFORMS` in src/algorithms/admm/matrix/fit-matrix.ts. */
export const PLAIN = 0;
const ABSOLUTE = 1;

/** Writes the absolute values or the squares. `out` needs room for one more. */
export function writeTransformed(cells: usize, count: usize, transform: i32, out: usize): void {
  for (let i: usize = 0; i < count << 3; i += 16) {
    const pair = v128.load(cells + i);
    v128.store(out + i, transform === ABSOLUTE ? f64x2.abs(pair) : f64x2.mul(pair, pair));
  }
}
