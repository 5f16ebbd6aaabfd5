// Cuts a mode of `size` rows into slices of whole bins.
import { BIN_BITS, BIN_MASK } from './inline/bins';

/** Steps of this length, an odd number near the golden section, visit every bin once in a scattered order. */
const SCATTERING_STEP: u32 = 2531;

function rowsInBin(size: u32, bin: u32): u32 {
  return (size - bin + BIN_MASK) >> BIN_BITS;
}

/** Counts rows by bin, as doubles. Returns the first entry whose row is not below `size`, or −1. */
export function tallyBins(rows: usize, count: usize, size: u32, tallies: usize): i32 {
  for (let entry: usize = 0; entry < count; entry++) {
    const row = load<u32>(rows + entry * 4);
    if (row >= size) return <i32>entry;
    const tally = tallies + (row & BIN_MASK) * 8;
    store<f64>(tally, load<f64>(tally) + 1);
  }
  return -1;
}

/** Sets for each bin a key, bin − 4096·tally. Sorted, they have the heaviest bin first. */
export function keyBins(tallies: usize, bins: u32, keys: usize): void {
  for (let bin: u32 = 0; bin < bins; bin++) {
    store<i64>(keys + bin * 8, <i64>bin - ((<i64>load<f64>(tallies + bin * 8)) << BIN_BITS));
  }
}

/**
 * Gives each bin in turn to the slice with the least `work`, and adds its tally to that slice's load. A row costs
 * about as much to update as a nonzero does to sweep, so empty rows are spread out as well.
 */
export function assignBins(
  keys: usize,
  bins: u32,
  size: u32,
  slices: usize,
  work: usize,
  loads: usize,
  table: usize,
): void {
  for (let turn: u32 = 0; turn < bins; turn++) {
    const key = load<i64>(keys + turn * 8);
    const bin = <u32>key & BIN_MASK;
    const tally = <f64>-(key >> BIN_BITS);
    let lightest: usize = 0;
    for (let at: usize = 8; at < slices * 8; at += 8)
      if (load<f64>(work + at) < load<f64>(work + lightest)) lightest = at;
    store<usize>(table + bin * 8, lightest / 8);
    store<f64>(loads + lightest, load<f64>(loads + lightest) + tally);
    store<f64>(work + lightest, load<f64>(work + lightest) + tally + <f64>rowsInBin(size, bin));
  }
}

/** Sets each bin's first place and each slice's length. A scattered order makes a slice's halves about equally heavy. */
export function placeBins(table: usize, bins: u32, size: u32, lengths: usize): void {
  const bits = 32 - clz(bins - 1);
  const step = (SCATTERING_STEP >> (BIN_BITS - bits)) | 1;
  for (let turn: u32 = 0; turn < 1 << bits; turn++) {
    const bin = (turn * step) & ((1 << bits) - 1);
    if (bin >= bins) continue;
    const length = lengths + load<usize>(table + bin * 8) * 4;
    store<u32>(table + bin * 8, load<u32>(length), 4);
    store<u32>(length, load<u32>(length) + rowsInBin(size, bin));
  }
}

/** Lists a slice's rows by place. */
export function listRows(table: usize, bins: u32, size: u32, slice: u32, rows: usize): void {
  for (let bin: u32 = 0; bin < bins; bin++) {
    if (load<u32>(table + bin * 8) !== slice) continue;
    let at = rows + load<usize>(table + bin * 8, 4) * 4;
    for (let row = bin; row < size; row += 1 << BIN_BITS, at += 4) store<u32>(at, row);
  }
}
