// Puts the entries that a rank has been dealt in the order of work, and adds up those at the same coordinates.
import { uniformAt } from '../../linalg/random.ts';
import { type Layout, QUARTERS } from './layout.ts';

/** Entries with their rows in all modes side by side. */
export interface Entries {
  rows: Int32Array;
  values: Float64Array;
}

export interface ArrangedPiece extends Entries {
  piece: number;
}

/** A stable counting sort of `order` into `sorted`, by keys below `range`. */
function sortBy(keys: Int32Array, range: number, order: Int32Array, sorted: Int32Array): void {
  const next = new Int32Array(range + 1);
  for (let k = 0; k < keys.length; k++) next[keys[k] + 1]++;
  for (let key = 1; key < range; key++) next[key] += next[key - 1];
  for (let k = 0; k < order.length; k++) sorted[next[keys[order[k]]]++] = order[k];
}

/** Writes each entry's place in every mode, and then its piece, to `keys` from `first` on. */
function locate(layout: Layout, rows: Int32Array, keys: Int32Array[], first: number): void {
  const modes = layout.shape.length;
  const block = new Int32Array(modes);
  const places = new Int32Array(modes);
  for (let at = 0, entry = first; at < rows.length; entry++) {
    for (let mode = 0; mode < modes; mode++, at++) {
      block[mode] = layout.slicings[mode].sliceOf(rows[at]);
      places[mode] = layout.slicings[mode].placeOf(rows[at]);
      keys[mode][entry] = places[mode];
    }
    keys[modes][entry] = layout.pieceOf(block, places);
  }
}

/** Copies entries to `into` in the given order, adding up equal neighbours and leaving out zeros. Returns how many. */
function merge(places: Int32Array[], values: Float64Array, order: Int32Array, into: Entries): number {
  const modes = places.length;
  let count = 0;
  for (let k = 0; k < order.length; k++) {
    let repeated = count > 0;
    for (let mode = 0; mode < modes; mode++) {
      const place = places[mode][order[k]];
      into.rows[count * modes + mode] = place;
      repeated &&= place === into.rows[(count - 1) * modes + mode];
    }
    if (repeated) into.values[count - 1] += values[order[k]];
    else into.values[count++] = values[order[k]];
    if (into.values[count - 1] === 0) count--;
  }
  return count;
}

/** The pieces that these entries fall in, with rows replaced by places. Each is valid until the next is taken. */
export function* arrange(layout: Layout, parcels: readonly Entries[]): Generator<ArrangedPiece> {
  const { shape, schedule, slicings } = layout;
  const total = parcels.reduce((sum, parcel) => sum + parcel.values.length, 0);
  const keys = Array.from({ length: shape.length + 1 }, () => new Int32Array(total));
  const values = new Float64Array(total);
  let first = 0;
  for (const parcel of parcels) {
    locate(layout, parcel.rows, keys, first);
    values.set(parcel.values, first);
    first += parcel.values.length;
  }

  // Within a piece the largest mode's rows come in order, so that a sweep streams through its factor.
  let order = new Int32Array(total);
  let spare = new Int32Array(total);
  for (let k = 0; k < total; k++) order[k] = k;
  for (const key of [...schedule.moving, schedule.home, shape.length]) {
    sortBy(keys[key], slicings[key]?.capacity ?? schedule.strata * QUARTERS, order, spare);
    [order, spare] = [spare, order];
  }

  const places = keys.slice(0, -1);
  const pieces = keys[shape.length];
  const merged = { rows: new Int32Array(total * shape.length), values: new Float64Array(total) };
  for (let from = 0, to = 0; from < total; from = to) {
    const piece = pieces[order[from]];
    while (to < total && pieces[order[to]] === piece) to++;
    const count = merge(places, values, order.subarray(from, to), merged);
    if (count === 0) continue;
    yield { piece, rows: merged.rows.subarray(0, count * shape.length), values: merged.values.subarray(0, count) };
  }
}

/** Fisher–Yates, in place, so that any run of the entries is a random batch. */
export function shuffle({ rows, values }: Entries, seed: number): void {
  const modes = rows.length / values.length;
  for (let k = values.length - 1; k > 0; k--) {
    const other = Math.floor(uniformAt(seed, k) * (k + 1));
    swap(values, k, other);
    for (let mode = 0; mode < modes; mode++) swap(rows, k * modes + mode, other * modes + mode);
  }
}

function swap(array: Int32Array | Float64Array, a: number, b: number): void {
  const held = array[a];
  array[a] = array[b];
  array[b] = held;
}
