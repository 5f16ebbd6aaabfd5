// Loops for absorbed factors, whose rows have a level code for each. A panel has four doubles for each level, so that
// four systems of equations share one pass over the codes. `factors` lists the addresses of the factors' codes.

function cellOf(panel: usize, codes: usize, row: i32): usize {
  return panel + ((<usize>load<i32>(codes + 4 * row)) << 5);
}

function addTo(cell: usize, low: v128, high: v128): void {
  v128.store(cell, f64x2.add(v128.load(cell), low));
  v128.store(cell, f64x2.add(v128.load(cell, 16), high), 16);
}

/** Writes weight·(x − shift) to every fourth double of `out`. */
export function packLane(out: usize, x: usize, shift: f64, weight: usize, count: i32): void {
  for (let row = 0; row < count; row++) {
    store<f64>(out + 32 * row, load<f64>(weight + 8 * row) * (load<f64>(x + 8 * row) - shift));
  }
}

/** Adds each row's four numbers to its level. */
export function sumByLevel(panel: usize, codes: usize, values: usize, count: i32): void {
  for (let row = 0; row < count; row++, values += 32) {
    inline.always(addTo(cellOf(panel, codes, row), v128.load(values), v128.load(values, 16)));
  }
}

/** x −= one lane of each row's level. `lane` is the address of that lane in level 0. */
export function subtractEffects(x: usize, codes: usize, lane: usize, count: i32): void {
  for (let row = 0; row < count; row++, x += 8) store<f64>(x, load<f64>(x) - load<f64>(cellOf(lane, codes, row)));
}

function gatherInto(panel: usize, factors: usize, size: i32, weight: usize, count: i32): void {
  const first = load<usize>(factors);
  const second = load<usize>(factors, 4);
  const third = size > 2 ? load<usize>(factors, 8) : 0;
  for (let row = 0; row < count; row++) {
    let cell = cellOf(panel, second, row);
    let low = v128.load(cell);
    let high = v128.load(cell, 16);
    for (let k = 2; k < size; k++) {
      cell = cellOf(panel, size === 3 ? third : load<usize>(factors + 4 * k), row);
      low = f64x2.add(low, v128.load(cell));
      high = f64x2.add(high, v128.load(cell, 16));
    }
    const w = v128.load64_splat(weight + 8 * row);
    inline.always(addTo(cellOf(panel, first, row), f64x2.mul(w, low), f64x2.mul(w, high)));
  }
}

/** Adds to each level of the first factor its rows' weights times their other factors' effects. */
export function sumOtherEffects(panel: usize, factors: usize, size: i32, weight: usize, count: i32): void {
  if (size === 2) inline.always(gatherInto(panel, factors, 2, weight, count));
  else if (size === 3) inline.always(gatherInto(panel, factors, 3, weight, count));
  else gatherInto(panel, factors, size, weight, count);
}

function scatterInto(shift: usize, panel: usize, factors: usize, size: i32, weight: usize, count: i32): void {
  const first = load<usize>(factors);
  const second = load<usize>(factors, 4);
  const third = size > 2 ? load<usize>(factors, 8) : 0;
  for (let row = 0; row < count; row++) {
    const own = cellOf(panel, first, row);
    const next = cellOf(panel, second, row);
    const last = size === 3 ? cellOf(panel, third, row) : 0;
    let low = f64x2.add(v128.load(own), v128.load(next));
    let high = f64x2.add(v128.load(own, 16), v128.load(next, 16));
    for (let k = 2; k < size; k++) {
      const cell = size === 3 ? last : cellOf(panel, load<usize>(factors + 4 * k), row);
      low = f64x2.add(low, v128.load(cell));
      high = f64x2.add(high, v128.load(cell, 16));
    }
    const w = v128.load64_splat(weight + 8 * row);
    low = f64x2.mul(w, low);
    high = f64x2.mul(w, high);
    inline.always(addTo(next + shift, low, high));
    for (let k = 2; k < size; k++) {
      inline.always(addTo((size === 3 ? last : cellOf(panel, load<usize>(factors + 4 * k), row)) + shift, low, high));
    }
  }
}

/** Adds to each level of the other factors, `shift` bytes from the panel, its rows' weights times all their effects. */
export function sumAllEffects(shift: usize, panel: usize, factors: usize, size: i32, weight: usize, count: i32): void {
  if (size === 2) inline.always(scatterInto(shift, panel, factors, 2, weight, count));
  else if (size === 3) inline.always(scatterInto(shift, panel, factors, 3, weight, count));
  else scatterInto(shift, panel, factors, size, weight, count);
}

/** out = (a·x + b·y)·scale, with an a and a b for each lane at `factors`, and a scale for each level if it is given. */
export function combineLanes(out: usize, x: usize, y: usize, factors: usize, scale: usize, levels: i32): void {
  for (let level = 0; level < levels; level++, out += 32, x += 32, y += 32) {
    const s = scale ? v128.load64_splat(scale + 8 * level) : f64x2.splat(1);
    const low = f64x2.add(f64x2.mul(v128.load(x), v128.load(factors)), f64x2.mul(v128.load(y), v128.load(factors, 32)));
    const high = f64x2.add(
      f64x2.mul(v128.load(x, 16), v128.load(factors, 16)),
      f64x2.mul(v128.load(y, 16), v128.load(factors, 48)),
    );
    v128.store(out, f64x2.mul(s, low));
    v128.store(out, f64x2.mul(s, high), 16);
  }
}

/** Writes the 4 × 4 matrix XᵀY. */
export function crossLanes(out: usize, x: usize, y: usize, levels: i32): void {
  memory.fill(out, 0, 128);
  for (let level = 0; level < levels; level++, x += 32, y += 32) {
    const low = v128.load(y);
    const high = v128.load(y, 16);
    for (let lane: usize = 0; lane < 4; lane++) {
      const factor = v128.load64_splat(x + 8 * lane);
      inline.always(addTo(out + 32 * lane, f64x2.mul(factor, low), f64x2.mul(factor, high)));
    }
  }
}

/** Copies x to every fourth double of `out`. */
export function copyLane(out: usize, x: usize, count: i32): void {
  for (let row = 0; row < count; row++) store<f64>(out + 32 * row, load<f64>(x + 8 * row));
}

/** Sets each row's bits in its level's byte: 1 if it is fitted, 2 if its target is not `low`, 4 if not `high`. */
export function markLevels(marks: usize, codes: usize, y: usize, prior: usize, low: f64, high: f64, count: i32): void {
  for (let row = 0; row < count; row++) {
    if (prior && !(load<f64>(prior + 8 * row) > 0)) continue;
    const target = load<f64>(y + 8 * row);
    const mark = marks + load<i32>(codes + 4 * row);
    store<u8>(mark, load<u8>(mark) | 1 | ((<u8>(target !== low)) << 1) | ((<u8>(target !== high)) << 2));
  }
}

/** Makes a row's prior weight 0 if its level's byte is 0. */
export function keepLevels(prior: usize, codes: usize, kept: usize, count: i32): void {
  for (let row = 0; row < count; row++) {
    if (!load<u8>(kept + load<i32>(codes + 4 * row))) store<f64>(prior + 8 * row, 0);
  }
}

/** The root of a node's tree, in a forest where a root's parent is 0 and any other's is its parent's number plus 1. */
function rootOf(parents: usize, node: i32): i32 {
  for (let parent = load<i32>(parents + 4 * node); parent !== 0; parent = load<i32>(parents + 4 * node)) {
    const grandparent = load<i32>(parents + 4 * (parent - 1));
    if (grandparent === 0) return parent - 1;
    store<i32>(parents + 4 * node, grandparent);
    node = grandparent - 1;
  }
  return node;
}

/** Returns 1 if the two were in different trees. */
function join(parents: usize, a: i32, b: i32): i32 {
  const first = inline.always(rootOf(parents, a));
  const second = inline.always(rootOf(parents, b));
  if (first === second) return 0;
  store<i32>(parents + 4 * max(first, second), min(first, second) + 1);
  return 1;
}

/** Joins each fitted row's two levels, of which the second are numbered from `start`. Counts the trees that merged. */
export function joinLevels(parents: usize, a: usize, b: usize, start: i32, prior: usize, count: i32): i32 {
  let joins = 0;
  for (let row = 0; row < count; row++) {
    if (prior && !(load<f64>(prior + 8 * row) > 0)) continue;
    joins += inline.always(join(parents, load<i32>(a + 4 * row), start + load<i32>(b + 4 * row)));
  }
  return joins;
}

/** Joins all that another forest does. Counts the trees that merged. */
export function joinForest(parents: usize, others: usize, nodes: i32): i32 {
  let joins = 0;
  for (let node = 0; node < nodes; node++) {
    const parent = load<i32>(others + 4 * node);
    if (parent !== 0) joins += inline.always(join(parents, node, parent - 1));
  }
  return joins;
}
